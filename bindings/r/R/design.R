# The core's limit, applied here too because model.matrix() would exhaust memory before the core could refuse.
max_design_columns <- 1000

# The right side's variables on the chosen rows, and the terms with what predict() needs to evaluate them again.
evaluate_covariates <- function(terms, data, size, rows) {
  frame <- plain_covariates(terms, data)
  if (is.null(frame)) {
    frame <- stats::model.frame(stats::delete.response(terms), data, na.action = NULL)
    variables <- as.list(attr(attr(frame, "terms"), "predvars"))
    attr(terms, "predvars") <- as.call(append(variables, list(terms[[2L]]), after = 1L))
    frame <- as.list(frame)
  }
  attributes(frame) <- list(names = names(frame))
  for (name in names(frame)) check_length(frame[[name]], size, name)
  frame <- if (is.null(rows)) own_copy(frame) else lapply(frame, take_rows, rows)
  list(terms = terms, frame = frame)
}

is_plain_number <- function(values) is.numeric(values) && is.null(attributes(values))

# Columns of numbers named as they stand need no model frame, which would cost more than a small fit. Otherwise NULL.
plain_covariates <- function(terms, data) {
  variables <- as.list(attr(terms, "variables"))[-(1:2)]
  if (!is.list(data) || !all(vapply(variables, is.name, NA))) {
    return(NULL)
  }
  frame <- .subset(data, vapply(variables, as.character, ""))
  if (all(vapply(frame, is_plain_number, NA))) frame
}

# The design as request entries, with the term of each column and the coding that predict() must repeat.
expand_design <- function(terms, frame, size, as_matrix = FALSE) {
  labels <- attr(terms, "term.labels")
  if (!as_matrix && identical(labels, as.character(names(frame))) && all(vapply(frame, is_plain_number, NA))) {
    columns <- stats::setNames(frame, sprintf("x.%d", seq_along(frame) - 1L))
    return(list(entries = c(columns, if (length(labels) > 0L) list(terms = labels)), assign = seq_along(labels)))
  }
  frame <- coded_frame(frame)
  xlevels <- lapply(Filter(is.factor, frame), levels)
  check_design_size(terms, frame)
  x <- design_matrix(terms, lapply(frame, single_level_as_constant), size)
  list(
    entries = c(
      if (ncol(x) > 0L) list(x = x, terms = colnames(x)),
      stats::setNames(xlevels, sprintf("levels.%s", names(xlevels)))
    ),
    assign = attr(x, "assign"), contrasts = attr(x, "contrasts"), xlevels = xlevels
  )
}

design_matrix <- function(terms, frame, size, contrasts = NULL) {
  terms <- stats::delete.response(terms)
  attributes(frame) <- list(names = names(frame), row.names = .set_row_names(size), class = "data.frame", terms = terms)
  full <- stats::model.matrix(terms, frame, contrasts.arg = contrasts)
  x <- full[, -1L, drop = FALSE]
  attributes(x) <- list(
    dim = dim(x), dimnames = list(NULL, colnames(x)), assign = attr(full, "assign")[-1L],
    contrasts = attr(full, "contrasts")
  )
  x
}

coded_frame <- function(frame) {
  frame[] <- Map(coded_covariate, frame, names(frame))
  frame
}

# Text becomes a factor, in which an empty cell is missing and every level is used.
coded_covariate <- function(values, name) {
  if (inherits(values, "integer64")) {
    return(bit64::as.double.integer64(values))
  }
  if (inherits(values, "difftime")) {
    return(as.double(values, units = "days"))
  }
  if (is.character(values)) values <- factor(values)
  if (!is.factor(values)) {
    return(values)
  }
  labels <- levels(values)
  used <- tabulate(values, length(labels)) > 0L & (is.na(labels) | !is_blank(labels))
  if (all(used)) {
    return(values)
  }
  if (!is.null(attr(values, "contrasts"))) {
    warn("The contrasts of ", quoted(name), " were dropped with its unused levels.")
  }
  factor(values, levels = labels[used], exclude = NULL)
}

# model.matrix() refuses a factor with one level without naming it. As a constant column, the core names it.
single_level_as_constant <- function(values) {
  if (is.factor(values) && nlevels(values) < 2L) as.double(values) else values
}

check_design_size <- function(terms, frame) {
  # 1 where a term takes a factor's contrasts, and 2 where it takes every level.
  coding <- attr(terms, "factors")
  if (length(coding) == 0L) {
    return(invisible())
  }
  coding <- coding[-1L, , drop = FALSE]
  is_factor <- vapply(frame, is.factor, NA)
  levels <- ifelse(is_factor, vapply(frame, nlevels, 0L), vapply(frame, NCOL, 0L))
  widths <- apply(ifelse(coding == 0L, 1, levels - (is_factor & coding == 1L)), 2L, prod)
  if (sum(widths) > max_design_columns) {
    widest <- which.max(levels * is_factor)
    data_error(
      "The formula makes ", format_count(sum(widths)), " columns, and the limit is ",
      format_count(max_design_columns), ".",
      if (any(is_factor)) {
        paste0(" ", quoted(names(frame)[[widest]]), " is text or a factor with ", format_count(levels[[widest]]),
               " levels: ", quoted(levels(frame[[widest]]), most = 3L), ".")
      }
    )
  }
}

# The design of new data, coded as the fit's was.
new_design <- function(fit, newdata) {
  if (!is.list(newdata)) data_error("'newdata' must be a data frame, not ", class(newdata)[[1L]], ".")
  terms <- stats::delete.response(fit$terms)
  withCallingHandlers(
    {
      frame <- stats::model.frame(terms, newdata, na.action = NULL, xlev = fit$xlevels)
      size <- nrow(frame)
      if (is.data.frame(newdata) && size != nrow(newdata)) stop("it lacks a covariate of the model")
      frame[] <- lapply(frame, function(values) if (is.factor(values)) values else coded_covariate(values, ""))
      classes <- vapply(coded_frame(fit$frame), stats::.MFclass, "")
      stats::.checkMFClasses(sub("ordered", "factor", classes, fixed = TRUE), frame)
      design_matrix(terms, as.list(frame), size, fit$contrasts)
    },
    simpleError = function(error) data_error("'newdata' does not match the fit: ", conditionMessage(error))
  )
}
