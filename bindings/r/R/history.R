# With a history, the formula is evaluated once over the visit rows followed by the history's rows, so that both get
# the same factor levels and spline bases. Returns what evaluate_covariates() does, and `history`.
evaluate_with_history <- function(terms, data, history, response, rows) {
  if (!is.data.frame(history)) data_error("'history' must be a data frame, not ", class(history)[[1L]], ".")
  scope <- environment(terms)
  size <- response_rows(response)
  ids <- joined_ids(response$columns$id, history_column(history, response, "id", scope))
  keys <- subject_keys(ids)
  visit_keys <- keys[seq_len(size)]
  record_keys <- keys[-seq_len(size)]

  changing <- changing_variables(terms, history, response)
  is_changing <- terms_using(terms, changing)
  stacked <- lapply(.subset(history, changing), function(values) {
    take_rows(values, c(first_given_row(values, record_keys)[match(visit_keys, record_keys)], seq_along(record_keys)))
  })
  for (name in setdiff(all.vars(terms[[3L]]), changing)) {
    values <- if (name %in% names(data)) data[[name]] else get0(name, scope)
    if (is.function(values) || NROW(values) != size) next
    if (any(is_changing & terms_using(terms, name))) check_fixed(values, name, visit_keys, ids)
    stacked[[name]] <- take_rows(values, c(seq_len(size), first_given_row(values, visit_keys)[record_keys]))
  }

  # Subjects that subset leaves out take their records with them. The core judges records of unknown subjects.
  visits <- rows %||% seq_len(size)
  records <- which(record_keys > size | record_keys %in% visit_keys[visits])
  kept <- c(visits, size + records)
  covariates <- evaluate_covariates(terms, stacked, length(keys), kept)
  times <- history_times(history, response, record_keys, scope)
  c(covariates, list(history = list(ids = ids[kept], times = times[records], is_changing = is_changing)))
}

history_column <- function(history, response, role, scope) {
  label <- response$labels[[role]]
  source <- response$sources[[role]]
  if (label %in% names(history)) {
    return(plain_column(history[[label]], label))
  }
  if (!is.call(source) || !all(all.vars(source) %in% names(history))) {
    data_error("'history' needs the column ", quoted(label), ", but its columns are ", quoted(names(history)), ".")
  }
  plain_column(eval(source, history, scope), label)
}

history_times <- function(history, response, record_keys, scope) {
  origin <- response$columns$origin
  if (length(origin) > 1L) origin <- origin[record_keys]
  label <- response$labels[["time"]]
  times <- related_time(history_column(history, response, "time", scope), origin, label)
  if (is_text(times)) data_error("The column ", quoted(label), " of 'history' must hold numbers or dates, not text.")
  times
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
  keys <- c(response$labels[c("id", "time")], unlist(lapply(response$sources, all.vars)))
  changing <- setdiff(intersect(all.vars(terms[[3L]]), names(history)), keys)
  if (!any(terms_using(terms, changing))) {
    data_error("'history' has no covariate of the formula. Its columns are ", quoted(names(history)), ".")
  }
  changing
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
  row <- first_changing_row(values, keys)
  if (!is.na(row)) {
    data_error(quoted(name), " changes within subject ", id_text(ids[row]), " at row ", row,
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
