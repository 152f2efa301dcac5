#' The value at the visit before
#'
#' In the `visits` formula of [longReg()], and in [visitModel()], `previous(y)` is the subject's last value of `y`
#' before each moment. A row at time 0 gives the first. Where a row lacks the value, the last known one holds on. It may
#' stand inside any expression, as in `cut(previous(y, first = 0), c(-Inf, 0, 20, Inf))` or `previous(y):arm`.
#'
#' @param x A column of the data, or an expression of columns.
#' @param first What holds until the subject's first value: one value, or a column that is fixed within a subject.
#'   Without it, every subject needs a value at time 0.
#' @return It has a meaning only in those formulas. Anywhere else it is an error.
#' @export
#' @examples
#' clinic <- simulatePanel("clinic-previous", n = 100, seed = 1)
#' visitModel(PanelLong(id, time, y, followup = followup) ~ previous(y) + x1, clinic)
previous <- function(x, first = NA) {
  data_error("previous() belongs in the 'visits' formula of longReg(), or in visitModel().")
}

# The request's prefix for each argument of longReg() that holds a formula.
submodel_prefixes <- c(visits = "visit.", stabilize = "stabilize.", random = "random.")

check_submodel <- function(formula, name) {
  if (!inherits(formula, "formula") || length(formula) != 2L) {
    data_error(quoted(name), " must be a formula with no left side, such as ~ arm.")
  }
  formula
}

# The request's entries for a submodel. `outcome` is the fit's own formula, and `rows` are those that subset kept.
submodel_entries <- function(formula, name, outcome, data, rows, history) {
  lagged <- without_previous(formula[[2L]])
  # The response is read where the fit read it, and the covariates where their formula was written.
  whole <- stats::as.formula(call("~", outcome[[2L]], lagged$right), environment(formula))
  left <- stats::as.formula(call("~", outcome[[2L]], 1), environment(outcome))
  entries <- with_errors_explained(
    submodel_design(whole, left, lagged$calls, name, data, rows, history),
    function(error) explain_formula_error(error, formula, data, history)
  )
  is_shared <- names(entries) %in% c("id", "id.levels") | startsWith(names(entries) %||% character(), "levels.")
  names(entries)[!is_shared] <- paste0(submodel_prefixes[[name]], names(entries)[!is_shared])
  entries
}

# Each call of previous() becomes a variable of that name. Returns the new `right` side, and the `calls` by name.
without_previous <- function(right) {
  calls <- list()
  replaced <- function(code) {
    if (!is.call(code)) {
      return(code)
    }
    if (!expression_text(code[[1L]]) %in% c("previous", "panelbridge::previous")) {
      for (k in seq_along(code)[-1L]) if (is.call(code[[k]])) code[[k]] <- replaced(code[[k]])
      return(code)
    }
    name <- gsub("`", "", expression_text(code), fixed = TRUE)
    calls[[name]] <<- tryCatch(match.call(previous, code), error = function(error) NULL)
    if (is.null(calls[[name]]$x)) data_error(quoted(name), " must be written previous(x) or previous(x, first).")
    as.name(name)
  }
  list(right = replaced(right), calls = calls)
}

# The core does the lagging. So a previous value is evaluated on its own row, and `first` on one more row for each
# subject. Both go through the formula together, and get the same factor levels and spline bases.
submodel_design <- function(formula, left, calls, name, data, rows, history) {
  terms <- model_terms(formula, data, history)
  prepared <- prepared_data(left, terms, data, list(), "panelbridge_long")
  response <- prepared$response
  id <- response$columns$id
  visits <- rows %||% seq_along(id)
  has_first <- any(vapply(calls, function(call) !is.null(call$first), NA))
  firsts <- if (has_first) which(!duplicated(subject_keys(id)[visits]))
  stack <- c(visits, visits[firsts])

  changing <- if (is.data.frame(history)) changing_variables(terms, history, response)
  stacked <- lapply(calls, lagged_values, data, environment(formula), id, visits, visits[firsts])
  for (variable in setdiff(all.vars(terms[[3L]]), c(names(calls), changing))) {
    values <- find_variable(variable, prepared$data, environment(formula))
    if (is.function(values) || NROW(values) != length(id)) next
    stacked[[variable]] <- take_rows(values, stack)
    if (name == "visits") check_known_before(stacked[[variable]], variable, id[stack], response)
  }
  design <- stacked_design(terms, stacked, if (length(changing) > 0L) history, subset_response(response, stack))
  split_firsts(design, terms, names(calls), length(visits), firsts)
}

lagged_values <- function(call, data, scope, id, visits, starts) {
  data <- without_missing_codes(data, all.vars(call), scope)
  read <- function(code) column_vector(read_column(eval(code, data, scope), expression_text(code)))
  values <- read(call$x)
  check_length(values, length(id), expression_text(call$x))
  first <- if (is.null(call$first)) NA else read(call$first)
  check_length(first, length(id), "first", allow_one = TRUE)
  first <- if (length(first) == 1L) first[rep_len(1L, length(starts))] else fixed_first(first, call, id)[starts]
  if (!is_text(values)) {
    return(c(values[visits], first))
  }
  labels <- c(as.character(values[visits]), as.character(first))
  factor(labels, union(levels(as.factor(values)), sort(labels)))
}

fixed_first <- function(first, call, id) {
  first <- on_every_row(first, id)
  if (length(changing_rows(first, subject_keys(id))) > 0L) {
    data_error("In ", quoted(expression_text(call)), ", 'first' must be fixed within a subject.")
  }
  first
}

check_known_before <- function(values, name, id, response) {
  rows <- changing_rows(values, subject_keys(id))
  if (length(rows) == 0L) {
    return(invisible())
  }
  if (name %in% all.vars(response$sources$response)) {
    data_error("The visit model reads the current outcome ", quoted(name), ", which is not known before the visit. ",
               "Write previous(", name, ").")
  }
  data_error(quoted(name), " in the visit model changes within ", place_of(rows, id), ". What a visit records is not ",
             "known before it: write previous(", name, "), or give its changes in 'history'.")
}

stacked_design <- function(terms, stacked, history, response) {
  size <- response_rows(response)
  if (is.null(history)) {
    model <- evaluate_covariates(terms, stacked, size, NULL)
    return(expand_design(model$terms, model$frame, size, as_matrix = TRUE))
  }
  model <- evaluate_with_history(terms, stacked, history, response, NULL)
  design <- expand_design(model$terms, model$frame, length(model$history$ids), as_matrix = TRUE)
  design$entries <- split_history(design$entries, model$history, design$assign, size)
  design
}

# Takes the extra rows off the design, as `first.*` entries. `firsts` are the visit rows that they belong to.
split_firsts <- function(design, terms, lagged, size, firsts) {
  entries <- design$entries
  x <- entries[["x"]]
  if (is.null(x)) {
    return(list())
  }
  visits <- seq_len(size)
  columns <- which(terms_using(terms, lagged)[design$assign])
  if (nrow(x) > size) entries[["x"]] <- x[visits, , drop = FALSE]
  entries[["id"]] <- entries[["id"]][visits]
  entries[["previous"]] <- columns - 1L
  for (column in if (length(firsts) > 0L) columns) {
    entries[[sprintf("first.%d", column - 1L)]] <- replace(rep(NA_real_, size), firsts, x[-visits, column])
  }
  for (name in lagged) {
    for (entry in c("terms", "terms.source")) {
      entries[[entry]] <- gsub(deparse(as.name(name), backtick = TRUE), name, entries[[entry]], fixed = TRUE)
    }
  }
  entries
}
