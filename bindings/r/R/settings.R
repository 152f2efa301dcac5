# What the design would be if every subject were given the same values of some variables.

# A list of each variable's values: those in `at`, or else its levels.
setting_values <- function(fit, by, at) {
  is_named <- length(at) == 0L || (is.list(at) && !is.null(names(at)) && !anyDuplicated(c("", names(at))))
  if (!is_named) data_error("'at' must be a list with a name for each element, such as list(age = c(50, 70)).")
  names <- union(by, names(at))
  known <- all.vars(as.expression(formula_variables(fit$terms)))
  if (!all(names %in% known)) {
    data_error("The model has no variable ", quoted(setdiff(names, known)), ".",
               if (length(known) > 0L) paste0(" It has ", quoted(known), "."))
  }
  lapply(stats::setNames(nm = names), function(name) {
    if (name %in% names(at)) given_values(at[[name]], name) else variable_levels(fit, name)
  })
}

given_values <- function(values, name) {
  if (!is.atomic(values) || length(values) == 0L || anyNA(values) || anyDuplicated(values)) {
    data_error("'at' must give ", quoted(name), " one or more distinct values, with none missing.")
  }
  if (is.character(values)) factor(values, values) else values
}

# For each variable of the frame, whether it is made from any of these.
frame_uses <- function(fit, names) {
  vapply(formula_variables(fit$terms), function(variable) any(all.vars(variable) %in% names), NA)
}

# The position in the frame of the variable itself, or else of the one term made from it alone, as factor(arm) is.
frame_position <- function(fit, name) {
  variables <- formula_variables(fit$terms)
  own <- which(vapply(variables, identical, NA, as.name(name)))
  users <- which(frame_uses(fit, name))
  is_alone <- length(users) == 1L && length(all.vars(variables[[users]])) == 1L
  if (length(own) == 1L) own else if (is_alone && !is.numeric(fit$frame[[users]])) users
}

variable_levels <- function(fit, name) {
  position <- frame_position(fit, name)
  values <- if (!is.null(position)) fit$frame[[position]]
  if (is_text(values)) {
    levels <- fit$xlevels[[names(fit$frame)[[position]]]] %||% levels(values)
    if (variable_roles(fit$terms)[[position]] == "strata" && sum(variable_roles(fit$terms) == "strata") == 1L) {
      levels <- stratum_names(fit)
    }
    return(factor(levels, levels, exclude = NULL))
  }
  distinct <- sort(unique(values))
  if (length(distinct) != 2L || is.matrix(values)) {
    data_error("Say at which values to set ", quoted(name), ", as in at = list(", name, " = c(...)).")
  }
  distinct
}

# The request's entries for the rows of `grid`. `given` names the variables whose values are the user's own.
setting_entries <- function(fit, grid, given) {
  is_set <- frame_uses(fit, names(grid))
  if (!any(is_set)) {
    return(NULL)
  }
  set <- lapply(which(is_set), set_variable, fit = fit, grid = grid, given = given)
  factors <- attr(fit$terms, "factors")
  has_any <- function(chosen) if (length(factors) > 0L) colSums(factors[c(FALSE, chosen), , drop = FALSE]) > 0
  assign <- fit$assign[!duplicated(coefficient_columns(fit$result))]
  columns <- which(has_any(is_set)[assign] %in% TRUE)
  is_mixed <- has_any(!is_set)[assign]

  design_at <- function(frame, settings) {
    frame[is_set] <- lapply(set, take_rows, settings)
    design_matrix(fit$terms, frame, length(settings), fit$contrasts)
  }
  coded <- function(frame) Map(coded_as_fitted, frame, names(frame), list(fit))
  settings <- seq_len(nrow(grid))
  shared <- design_at(coded(lapply(fit$frame, take_rows, rep(1L, nrow(grid)))), settings)
  # Only an interaction with a variable that is not set needs every row.
  whole <- if (any(is_mixed[columns])) coded(fit$frame)
  entries <- lapply(settings, function(k) {
    by_row <- if (!is.null(whole)) design_at(whole, rep(k, response_rows(fit$response)))
    values <- lapply(columns, function(j) if (is_mixed[[j]]) by_row[, j] else shared[k, j][[1L]])
    stats::setNames(values, sprintf("setting.%d.x.%d", k - 1L, columns - 1L))
  })
  c(unlist(entries, recursive = FALSE),
    list(setting.columns = if (length(columns) > 0L) columns - 1L, setting.strata = set_strata(fit, set, is_set)))
}

set_strata <- function(fit, set, is_set) {
  is_stratum <- variable_roles(fit$terms) == "strata"
  if (!any(is_stratum & is_set)) {
    return(NULL)
  }
  if (!all(is_set[is_stratum])) data_error("Set all the variables of the strata, or none.")
  strata <- set[is_stratum[is_set]]
  as.character(crossed(strata, names(fit$frame)[is_stratum]))
}

coded_as_fitted <- function(values, name, fit) {
  levels <- fit$xlevels[[name]]
  if (!is.null(levels)) {
    return(factor(as.character(values), levels, exclude = if (!anyNA(levels)) NA))
  }
  if (is_text(values) || is.matrix(values)) values else coded_covariate(values, name)
}

# One variable of the frame, on each row of the grid.
set_variable <- function(position, fit, grid, given) {
  name <- names(fit$frame)[[position]]
  role <- variable_roles(fit$terms)[[position]]
  if (role == "offset") data_error("The variables of ", quoted(name), " cannot be set. Use the argument 'offset'.")
  source <- intersect(all.vars(formula_variables(fit$terms)[[position]]), names(grid))[[1L]]
  holds_levels <- !source %in% given && identical(frame_position(fit, source), position)
  values <- if (holds_levels) grid[[source]] else evaluated_setting(fit, position, grid)
  if (role == "strata") {
    return(values)
  }
  coded <- coded_as_fitted(values, name, fit)
  if (is.factor(coded) && anyNA(coded)) {
    data_error(quoted(name), " has no level ", quoted(unique(as.character(values)[is.na(coded)])), ". It has ",
               quoted(levels(coded)), ".")
  }
  fitted <- coded_as_fitted(take_rows(fit$frame[[position]], 1L), name, fit)
  if (covariate_class(coded) != covariate_class(fitted)) {
    data_error("The values in 'at' do not match the type of ", quoted(name), " in the fit, which is ",
               covariate_class(fitted), ".")
  }
  coded
}

evaluated_setting <- function(fit, position, grid) {
  name <- names(fit$frame)[[position]]
  code <- (attr(fit$terms, "predvars") %||% attr(fit$terms, "variables"))[[position + 2L]]
  scope <- environment(fit$terms)
  others <- setdiff(all.vars(code), names(grid))
  is_column <- others %in% names(fit$frame) | !vapply(others, exists, NA, scope)
  if (any(is_column)) {
    data_error(quoted(name), " also depends on ", quoted(others[is_column]), ". Set that too, or if the term is a ",
               "product, write it with a colon.")
  }
  evaluate <- function(data) {
    with_errors_explained(eval(code, as_fit_saw(data, fit), scope), function(error) {
      data_error(quoted(name), " cannot be evaluated at these values: ", conditionMessage(error))
    })
  }
  values <- evaluate(grid)
  # A term such as I(age - mean(age)) would be worked out from the settings, and not from the fitted data.
  further <- list2DF(lapply(grid, function(own) c(own, if (is.numeric(own)) max(own) + 1 else own[1L])))
  again <- if (is.numeric(values)) take_rows(suppressWarnings(evaluate(further)), seq_len(nrow(grid))) else values
  if (NROW(values) != nrow(grid) || !isTRUE(all.equal(as.vector(values), as.vector(again)))) {
    data_error(quoted(name), " depends on other rows, so it cannot be set. Make it a column, and set that.")
  }
  new_covariate(values, name, fit$frame[[position]])
}
