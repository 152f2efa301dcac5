#' Mean curves of panel counts
#'
#' Estimates the mean number of events up to each time, without a regression model, in each group.
#'
#' @inheritParams panelReg
#' @param formula A formula with a [PanelSurv()] on the left, and on the right `1` or the variables whose combinations
#'   make the groups. Value labels name them. A subject stays in one group, but may be in several of a `strata()` term,
#'   such as types of event: each group then has a curve for each. With `Surv()` and `id`, the curves are Nelson and
#'   Aalen's.
#' @param method `"NPMLE"` (Wellner and Zhang's maximum likelihood), `"NPMPLE"` (Sun and Kalbfleisch's isotonic
#'   regression) or `"HWZ"` (Huang, Wang and Zhang's, which allows informative dropout).
#' @param se `"Adjusted"`, `"Sandwich"`, `"Jackknife"`, `"Bootstrap"` or `"NULL"`. The bands are pointwise and
#'   approximate.
#' @param x The curves.
#' @param conf.int Whether to keep the limits, if the curves have them.
#' @return An object that can be [summarised][summary.panelbridge_mean] and [plotted][plot.panelbridge_mean], with the
#'   fields `curves`, `groups` (their sizes), `converged`, `method`, `seMethod`, `notes` and `timeUnit` (`"days"` for
#'   dates and durations). `as.data.frame()` gives the curves: `group`, `time`, `mean`, and with standard errors `se`,
#'   `lower` and `upper`. The limits are `NA` where the data cannot give an interval, and a note says why. `tidy()` and
#'   `glance()` use broom's names. The object keeps the columns that it used, so [`anova()`][panelTest] can compare
#'   the groups.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' visits$arm <- ifelse(visits$x1 > 0, "treated", "control")
#' curves <- panelMean(PanelSurv(id, time, count) ~ arm, visits)
#' curves
#' summary(curves, times = c(2, 5))
#' plot(curves)
panelMean <- function(formula, data = NULL, method = "NPMLE", se = "Adjusted", control = list(), ...,
                      subset = NULL, weights = NULL, na.action = getOption("na.action"),
                      cluster = NULL, samplingWeights = NULL, id = NULL) {
  refuse_dots(...)
  options <- core_options(control, c(
    list(method = match_method(method, "mean")),
    if (!missing(se)) list(se = match_se(se))
  ))
  if (isTRUE(options[["future"]])) warn("The option 'future' is not used: mean curves are computed in this process.")
  extras <- list(subset = substitute(subset), weights = substitute(weights), id = substitute(id),
                 cluster = substitute(cluster), samplingWeights = substitute(samplingWeights))
  model <- model_data(formula, data, extras, na.action, "panelbridge_surv")
  request <- c(model$entries, group_entries(model))
  result <- run_task(c(request, without_host_options(options), task = "mean"), options[["progress"]])
  result[["notes"]] <- c(result[["notes"]], model$notes)
  clock <- response_clock(model$response)
  call <- with_cluster_argument(match.call(), model)

  groups <- factor(result[["groups"]], levels = result[["groups"]])
  curves <- list(
    curves = table_of(
      group = groups[result[["curve.group"]]], time = result[["curve.time"]], mean = result[["curve.mean"]],
      se = result[["curve.se"]], lower = result[["curve.lower"]], upper = result[["curve.upper"]]
    ),
    followup = table_of(
      followed = result[["curve.followed"]], events = result[["curve.events"]], until = result[["curve.until"]]
    ),
    groups = table_of(
      group = groups, subjects = result[["group.subjects"]], visits = result[["group.visits"]],
      events = result[["group.events"]], converged = result[["group.converged"]] == 1
    ),
    converged = result[["converged"]] == 1, method = result[["method"]], seMethod = result[["se_method"]],
    notes = result[["notes"]], call = call, terms = model$terms, labels = model$response$labels,
    result = result[!startsWith(names(result), "curve.")], timeUnit = time_unit(clock), clock = clock,
    request = request, format = fit_format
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
