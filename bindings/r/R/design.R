# The core's limit, applied here too because model.matrix() would exhaust memory before the core could refuse.
max_design_columns <- 1000

# The right side's variables on the chosen rows, as `frame`; the descriptions of those that are more than plain
# numbers, as `described`; and the terms with what predict() needs to evaluate them again.
evaluate_covariates <- function(terms, data, size, rows) {
  frame <- named_columns(terms, data, size)
  if (is.null(frame)) {
    for (variable in Filter(is.name, formula_variables(terms))) {
      name <- as.character(variable)
      refuse_special_values(find_variable(name, data, environment(terms)), name)
    }
    frame <- evaluated_frame(terms, data)
    variables <- as.list(attr(attr(frame, "terms"), "predvars"))
    attr(terms, "predvars") <- as.call(append(variables, list(terms[[2L]]), after = 1L))
    attributes(frame) <- list(names = names(frame))
  }
  described <- list()
  for (name in names(frame)) {
    values <- frame[[name]]
    if (length(values) != size) check_length(values, size, name)
    if (is_plain_number(values)) next
    refuse_special_values(values, name)
    if (is.matrix(values)) next
    column <- read_column(values, name)
    frame[[name]] <- if (is_date_time(column)) with_plain_missing(values) else column_vector(column)
    described[[name]] <- column[names(column) != "values"]
  }
  frame <- if (is.null(rows)) own_copy(frame) else lapply(frame, take_rows, rows)
  list(terms = terms, frame = frame, described = described)
}

# Whether each variable is in a term. One that the formula subtracts is still evaluated.
is_in_a_term <- function(terms) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0L) logical(length(formula_variables(terms))) else unname(rowSums(factors)[-1L] > 0)
}

# What a reader of the coefficients must know of how the covariates were read.
covariate_notes <- function(model) {
  if (length(model$described) == 0L) {
    return(NULL)
  }
  notes <- NULL
  for (name in intersect(names(model$frame)[is_in_a_term(model$terms)], names(model$described))) {
    column <- model$described[[name]]
    if (has_unit(column)) {
      unit <- if (is_date_time(column)) "second" else "day"
      notes <- c(notes, paste0(quoted(name), " is a ", column$kind, ", so its coefficient is per ", unit, "."))
    }
    if (column$kind == "number" && sum(column$levels %in% model$frame[[name]]) > 2L) {
      notes <- c(notes, paste(quoted(name), "has value labels, but is fitted as a number. For groups, use a factor."))
    }
  }
  notes
}

# Columns of numbers or text, named as they stand, need no model frame, which costs more than a small fit. Else NULL.
named_columns <- function(terms, data, size) {
  if (!is.list(data)) {
    return(NULL)
  }
  columns <- list()
  for (variable in formula_variables(terms)) {
    values <- if (is.name(variable)) .subset2(data, as.character(variable))
    if (length(values) != size || !(is_plain_number(values) || is_text(values))) {
      return(NULL)
    }
    columns[[as.character(variable)]] <- values
  }
  columns
}

# Whether each term is one variable of plain numbers, so that the variables are the design.
is_own_design <- function(labels, frame) {
  for (values in frame) {
    if (!is_plain_number(values)) {
      return(FALSE)
    }
  }
  identical(labels, as.character(names(frame)))
}

# The design as request entries, with the term of each column and the coding that predict() must repeat.
expand_design <- function(terms, frame, size, as_matrix = FALSE) {
  labels <- attr(terms, "term.labels")
  is_covariate <- !is_baseline_only(terms)
  if (!as_matrix && is_own_design(labels, frame[is_covariate])) {
    frame <- frame[is_covariate]
    names(frame) <- sprintf("x.%d", seq_along(frame) - 1L)
    return(list(entries = c(frame, if (length(labels) > 0L) list(terms = labels)), assign = seq_along(labels)))
  }
  given <- frame
  frame[is_covariate] <- coded_frame(frame[is_covariate])
  check_design_size(terms, frame)
  xlevels <- lapply(frame[is_covariate & vapply(frame, is.factor, NA)], levels)
  x <- design_matrix(terms, lapply(frame, single_level_as_constant), size)
  list(
    entries = c(
      if (ncol(x) > 0L) list(x = x, terms = colnames(x), terms.source = source_names(labels)[attr(x, "assign")]),
      level_entries(xlevels[!names(xlevels) %in% names(frame)[variable_roles(terms) == "strata"]], given)
    ),
    assign = attr(x, "assign"), contrasts = attr(x, "contrasts"), xlevels = xlevels
  )
}

# Terms as messages name them: a column under its own name, without the quotes that a formula needs.
source_names <- function(labels) sub("^`([^`]*)`$", "\\1", labels)

# The labels that the core checks for near-duplicates and for numbers typed as text. A factor's numbers are meant.
level_entries <- function(levels, frame) {
  for (name in names(levels)) {
    labels <- levels[[name]]
    if (is.factor(frame[[name]])) levels[[name]] <- labels[!grepl("^-?[0-9.]+$", labels, useBytes = TRUE)]
  }
  stats::setNames(levels, sprintf("levels.%s", names(levels)))
}

# One stray text turns a column of numbers into categories. An error about that column must show the text, since the
# core's own warning of it is lost with the fit.
naming_stray_text <- function(code, xlevels) {
  if (length(xlevels) == 0L) {
    return(code)
  }
  withCallingHandlers(code, panelbridge_data_error = function(error) {
    message <- conditionMessage(error)
    for (name in names(xlevels)) {
      labels <- xlevels[[name]]
      stray <- labels[is.na(suppressWarnings(as.double(labels)))]
      is_mostly_numbers <- length(stray) > 0L && 2L * length(stray) < length(labels)
      if (is_mostly_numbers && grepl(quoted(name), message, fixed = TRUE)) {
        data_error(quoted(name), " is read as categories, since it holds the text ", quoted(stray, most = 5L),
                   " among numbers. ", message)
      }
    }
  })
}

design_matrix <- function(terms, frame, size, contrasts = NULL) {
  # model.matrix() would look for contrasts even in a factor that is in no term.
  frame[is_baseline_only(terms)] <- list(numeric(size))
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
  for (i in seq_along(frame)) {
    if (!is_plain_number(frame[[i]])) frame[[i]] <- coded_covariate(frame[[i]], names(frame)[[i]])
  }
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
  levels <- vapply(frame, function(values) max(length(attr(values, "levels")), NCOL(values)), 0L)
  if (length(coding) == 0L || ncol(coding) * prod(levels) <= max_design_columns) {
    return(invisible())
  }
  coding <- coding[-1L, , drop = FALSE]
  is_factor <- vapply(frame, is.factor, NA)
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
