# With a history, the formula is evaluated once over the visit rows followed by the history's rows, so that both get
# the same factor levels and spline bases. Returns what evaluate_covariates() does, and `history`.
evaluate_with_history <- function(terms, data, history, response, rows) {
  scope <- environment(terms)
  size <- response_rows(response)
  history <- without_missing_codes(history, names(history), emptyenv())
  record_ids <- column_vector(history_column(history, response, "id", scope))
  ids <- joined_ids(response$columns$id, record_ids)
  keys <- subject_keys(ids)
  visit_keys <- keys[seq_len(size)]
  record_keys <- keys[-seq_len(size)]

  changing <- changing_variables(terms, history, response)
  is_changing <- terms_using(terms, changing)
  times <- history_times(history, response, record_keys, scope)
  history <- without_integer64(history, changing, scope)
  history <- with_gaps_filled(history, changing, formula_variables(terms), scope, record_ids, times)$data
  stacked <- lapply(.subset(history, changing), function(values) {
    take_rows(values, c(first_given_row(values, record_keys)[match(visit_keys, record_keys)], seq_along(record_keys)))
  })
  for (name in setdiff(all.vars(terms[[3L]]), changing)) {
    values <- find_variable(name, data, scope)
    if (is.function(values) || NROW(values) != size) next
    if (any(is_changing & terms_using(terms, name))) check_fixed(values, name, visit_keys, ids)
    stacked[[name]] <- take_rows(values, c(seq_len(size), first_given_row(values, visit_keys)[record_keys]))
  }

  # Subjects that subset leaves out take their records with them. The core judges records of unknown subjects.
  visits <- rows %||% seq_len(size)
  records <- which(record_keys > size | record_keys %in% visit_keys[visits])
  kept <- c(visits, size + records)
  covariates <- evaluate_covariates(terms, stacked, length(keys), kept)
  history <- list(ids = ids[kept], times = times[records], is_changing = is_changing, variables = changing)
  c(covariates, list(history = history))
}

uses_history <- function(terms, history, response) {
  if (is.null(history)) {
    return(FALSE)
  }
  if (!is.data.frame(history)) data_error("'history' must be a data frame, not ", class(history)[[1L]], ".")
  is_used <- any(terms_using(terms, changing_variables(terms, history, response)))
  if (!is_used) {
    warn("'history' has no covariate of the formula, and is not used. Its columns are ", quoted(names(history)), ".")
  }
  is_used
}

history_column <- function(history, response, role, scope) {
  label <- response$labels[[role]]
  source <- response$sources[[role]]
  zone <- response_clock(response)$zone
  if (label %in% names(history)) {
    return(read_column(history[[label]], label, zone))
  }
  if (!is.call(source) || !all(all.vars(source) %in% names(history))) {
    data_error("'history' needs the column ", quoted(label), ", but its columns are ", quoted(names(history)), ".")
  }
  read_column(eval(source, history, scope), label, zone)
}

history_times <- function(history, response, record_keys, scope) {
  origin <- response$columns$origin
  if (length(origin) > 1L) origin <- origin[record_keys]
  if (!is.null(origin)) origin <- read_column(origin, response$labels[["origin"]])
  time <- history_column(history, response, "time", scope)
  if (is_text_column(time)) {
    data_error("The column ", quoted(time$label), " of 'history' must hold numbers or dates, not text.")
  }
  time$label <- paste0("history$", time$label)
  related_time(time, origin, response_clock(response), response$columns$time)
}

# The visits' ids followed by the history's, in one type.
joined_ids <- function(first, second) {
  if (is_text(first) || is_text(second)) {
    c(id_text(first), id_text(second))
  } else if (inherits(first, "integer64") || inherits(second, "integer64")) {
    c(bit64::as.integer64(first), bit64::as.integer64(second))
  } else {
    c(first, second)
  }
}

changing_variables <- function(terms, history, response) {
  keys <- c(response$labels[c("id", "time")], unlist(lapply(response$sources[c("id", "time")], all.vars)))
  setdiff(intersect(all.vars(terms[[3L]]), names(history)), keys)
}

# Whether each term involves any of these variables.
terms_using <- function(terms, variables) {
  if (length(attr(terms, "term.labels")) == 0L) {
    return(logical())
  }
  uses <- vapply(as.list(attr(terms, "variables"))[-1L], function(variable) any(all.vars(variable) %in% variables), NA)
  unname(colSums(attr(terms, "factors")[uses, , drop = FALSE]) > 0)
}

check_fixed <- function(values, name, keys, ids) {
  rows <- changing_rows(values, keys)
  if (length(rows) > 0L) {
    data_error(quoted(name), " changes within ", place_of(rows, ids),
               ", and shares a term with a covariate of 'history'. Put it in 'history' too.")
  }
}

# Splits request entries made from the stacked rows between the visits and the history.
split_history <- function(entries, history, assign, size) {
  visits <- seq_len(size)
  columns <- which(history$is_changing[assign])
  ids <- coded_column(history$ids)
  x <- entries[["x"]]
  entries[c("id", "id.levels", "x", "history.id", "history.time", "history.x", "history.columns")] <- list(
    ids$codes[visits], ids$levels, x[visits, , drop = FALSE],
    ids$codes[-visits], history$times, x[-visits, columns, drop = FALSE], columns - 1L
  )
  entries
}

# The visits' rows of a stacked frame, in which each covariate of the history has its value at that visit.
frame_at_visits <- function(model) {
  history <- model$history
  visits <- seq_len(response_rows(model$response))
  keys <- subject_keys(history$ids)
  # As in the core, times that differ by rounding alone are one time.
  rounding <- 1e-12
  just_before <- numeric_times(model$response$columns$time) * (1 - rounding)
  times <- c(just_before, as.double(history$times))
  # A record holds from just after its time, so at a tie the visit comes first. The sort is stable.
  in_order <- order(keys, times)
  Map(function(values, variable) {
    if (!any(all.vars(variable) %in% history$variables)) {
      return(take_rows(values, visits))
    }
    is_given_record <- in_order > length(visits) & !is_absent(values)[in_order]
    take_rows(values, records_in_force(in_order, is_given_record, keys)[visits])
  }, model$frame, formula_variables(model$terms))
}

# For each row, the subject's last record before it, or failing that the first.
records_in_force <- function(in_order, is_record, keys) {
  records <- in_order[is_record]
  latest <- integer(length(keys))
  latest[in_order] <- c(NA, records)[cumsum(is_record) + 1L]
  is_own <- !is.na(latest) & keys[latest] == keys
  ifelse(is_own, latest, records[match(keys, keys[records])])
}
