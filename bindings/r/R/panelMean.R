#' Mean curves of panel counts
#'
#' Estimates the mean number of events up to each time, without a regression model, in each group.
#'
#' @inheritParams panelReg
#' @param formula A formula with a [PanelSurv()] on the left, and on the right `1` or the variables whose combinations
#'   make the groups. Value labels name them.
#' @param method `"NPMLE"` (Wellner and Zhang's maximum likelihood), `"NPMPLE"` (Sun and Kalbfleisch's isotonic
#'   regression) or `"HWZ"` (Huang, Wang and Zhang's, which allows informative dropout).
#' @param se `"Adjusted"`, `"Sandwich"`, `"Jackknife"`, `"Bootstrap"` or `"NULL"`. The bands are pointwise and
#'   approximate.
#' @param x,object The curves.
#' @param times The times at which to read the curves. By default every visit time, or for `summary()` a few round ones.
#' @param conf.int Whether to keep the limits, if the curves have them.
#' @param digits The number of significant digits.
#' @return An object that can be [plotted][plot.panelbridge_mean], with the fields `curves`, `groups` (their sizes),
#'   `converged`, `method`, `seMethod`, `notes` and `timeUnit` (`"days"` for dates and durations).
#'   `as.data.frame()` gives the curves: `group`, `time`, `mean`, and
#'   with standard errors `se`, `lower` and `upper`. `predict()` and `summary()` give the same columns at chosen times,
#'   with `NA` past a group's last visit. `tidy()` and `glance()` use broom's names.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' visits$arm <- ifelse(visits$x1 > 0, "treated", "control")
#' curves <- panelMean(PanelSurv(id, time, count) ~ arm, visits)
#' curves
#' predict(curves, times = c(2, 5))
#' plot(curves)
panelMean <- function(formula, data = NULL, method = "NPMLE", se = "Adjusted", control = list(), ...,
                      subset = NULL, weights = NULL, na.action = getOption("na.action")) {
  refuse_dots(...)
  options <- core_options(control, c(
    list(method = match_method(method, "mean")),
    if (!missing(se)) list(se = match_se(se))
  ))
  if (isTRUE(options[["future"]])) warn("The option 'future' is not used: mean curves are computed in this process.")
  extras <- list(subset = substitute(subset), weights = substitute(weights))
  model <- model_data(formula, data, extras, na.action, "panelbridge_surv")
  request <- c(model$entries, group_entries(model), without_host_options(options), task = "mean")
  result <- run_task(request, options[["progress"]])
  result[["notes"]] <- c(result[["notes"]], model$notes)
  clock <- response_clock(model$response)

  groups <- factor(result[["groups"]], levels = result[["groups"]])
  curves <- list(
    curves = table_of(
      group = groups[result[["curve.group"]]], time = result[["curve.time"]], mean = result[["curve.mean"]],
      se = result[["curve.se"]], lower = result[["curve.lower"]], upper = result[["curve.upper"]]
    ),
    groups = table_of(
      group = groups, subjects = result[["group.subjects"]], visits = result[["group.visits"]],
      events = result[["group.events"]], converged = result[["group.converged"]] == 1
    ),
    converged = result[["converged"]] == 1, method = result[["method"]], seMethod = result[["se_method"]],
    notes = result[["notes"]], call = match.call(), terms = model$terms, labels = model$response$labels,
    result = result[!startsWith(names(result), "curve.")], timeUnit = time_unit(clock), clock = clock,
    format = fit_format
  )
  with_class(curves, "panelbridge_mean")
}

group_entries <- function(model) {
  frame <- model$frame[is_in_a_term(model$terms)]
  if (length(frame) == 0L) {
    return(NULL)
  }
  for (name in names(frame)) {
    if (NCOL(frame[[name]]) != 1L) data_error(quoted(name), " has several columns, so it cannot make groups.")
  }
  texts <- lapply(coded_frame(Filter(is_text, frame)), levels)
  factors <- coded_frame(Map(group_factor, frame, model$described[names(frame)]))
  group <- interaction(unname(factors), drop = TRUE, sep = ", ", lex.order = TRUE)
  c(
    list(group = as.integer(group) - 1L, group.levels = levels(group), group.name = toString(names(frame))),
    level_entries(texts, frame)
  )
}

group_factor <- function(values, description) {
  if (is.factor(values)) {
    return(values)
  }
  if (!is.null(description$levels)) {
    return(labelled_factor(list(values = values, levels = description$levels)))
  }
  if (inherits(values, "difftime")) {
    days <- sort(unique(as.double(values)))
    return(factor(as.double(values), days, paste(days, "days")))
  }
  if (is.character(values)) factor(values) else factor(values, exclude = if (!is.object(values)) c(NA, NaN) else NA)
}

#' @rdname panelMean
#' @export
print.panelbridge_mean <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_of_unread(...)
  print_call(x$call)
  last_points <- x$curves[!duplicated(x$curves$group, fromLast = TRUE), -1L]
  names(last_points)[[1L]] <- "last time"
  print(cbind(x$groups[c("group", "subjects", "visits", "events")], last_points), digits = digits, row.names = FALSE)
  print_description(describe_fit(x))
  invisible(x)
}

#' @rdname panelMean
#' @export
predict.panelbridge_mean <- function(object, times = NULL, ...) {
  refuse_dots(...)
  if (is.null(times)) {
    return(object$curves)
  }
  times <- asked_times(times, "times", object[["clock"]], object$curves$time)
  if (!isTRUE(all(times >= 0))) data_error("'times' must be numbers that are not negative.")
  pieces <- lapply(split(object$curves, object$curves$group), function(curve) {
    rows <- findInterval(times, curve$time) + 1L
    rows[times > max(curve$time)] <- NA
    piece <- from_origin(curve)[rows, ]
    piece$group <- rep(curve$group[[1L]], length(times))
    piece$time <- times
    piece
  })
  do.call(rbind, c(unname(pieces), make.row.names = FALSE))
}

# A curve with a first row for time 0, when nothing has yet happened.
from_origin <- function(curve) {
  start <- curve[1L, , drop = FALSE]
  start[vapply(start, is.numeric, NA)] <- 0
  rbind(start, curve, make.row.names = FALSE)
}

#' @rdname panelMean
#' @export
summary.panelbridge_mean <- function(object, times = NULL, ...) {
  warn_of_unread(..., .advice = level_advice)
  last <- max(object$curves$time)
  round_times <- pretty(c(0, last))
  round_times <- round_times[round_times > 0 & round_times <= last]
  if (!is.null(object[["timeUnit"]])) round_times <- .difftime(round_times, "days")
  predict(object, times %||% round_times)
}

#' @rdname panelMean
#' @export
as.data.frame.panelbridge_mean <- function(x, ...) {
  warn_of_unread(..., .harmless = data_frame_arguments)
  x$curves
}

#' @rdname panelMean
#' @export
tidy.panelbridge_mean <- function(x, conf.int = TRUE, ...) {
  warn_of_unread(..., .advice = level_advice)
  names <- c(group = "group", time = "time", mean = "estimate", se = "std.error", lower = "conf.low",
             upper = "conf.high")
  table <- stats::setNames(x$curves, names[names(x$curves)])
  if (check_flag(conf.int, "conf.int")) table else table[setdiff(names(table), c("conf.low", "conf.high"))]
}

level_advice <- " The level of the bands is set by panelMean(control = list(level = ))."

#' @rdname panelMean
#' @export
glance.panelbridge_mean <- function(x, ...) {
  warn_of_unread(...)
  table_of(
    method = x$method, se.method = x$seMethod, n.groups = nrow(x$groups), nobs = nobs(x),
    n.visits = x$result[["visits"]], n.events = x$result[["events"]], converged = x$converged
  )
}

#' @export
nobs.panelbridge_mean <- function(object, ...) {
  warn_of_unread(..., .harmless = "use.fallback")
  as.integer(object$result[["subjects"]])
}

#' @export
formula.panelbridge_mean <- function(x, ...) {
  warn_of_unread(..., .harmless = "env")
  formula(x$terms)
}
