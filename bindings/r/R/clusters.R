# Takes a cluster() term out of a formula, as coxph() does, to be read as the argument `cluster` is.
# Returns the `formula` without it, and its `variable`, or NULL if there is none.
split_cluster_term <- function(formula) {
  if (!"cluster" %in% all.names(.subset2(formula, 3L))) {
    return(NULL)
  }
  found <- list()
  without <- function(side) {
    if (is_cluster_term(side)) {
      found <<- c(found, side[[2L]])
      return(NULL)
    }
    if (is_call_of(side, "+", 2L)) {
      kept <- c(without(side[[2L]]), without(side[[3L]]))
      return(if (length(kept) == 2L) as.call(c(side[[1L]], kept)) else kept[[1L]])
    }
    if (is_call_of(side, "-", 2L)) side[[2L]] <- without(side[[2L]]) %||% 1
    side
  }
  formula[[3L]] <- without(formula[[3L]]) %||% 1
  if (length(found) > 1L) {
    data_error("The formula has several cluster() terms. Where one lies within another, give the outer one alone.")
  }
  if (length(found) == 1L) list(formula = formula, variable = found[[1L]])
}

is_call_of <- function(expression, name, arguments) {
  is.call(expression) && length(expression) == arguments + 1L && expression_text(expression[[1L]]) == name
}

is_cluster_term <- function(term) is_call_of(term, "cluster", 1L) || is_call_of(term, "survival::cluster", 1L)

# update() builds on the fit's formula, which has lost the term, so the call must hold it as an argument.
with_cluster_argument <- function(call, model) {
  if (!is.null(model$cluster_term)) {
    call$formula <- as.call(as.list(model$cluster_term$formula))
    call$cluster <- model$cluster_term$variable
  }
  call
}

cluster_entries <- function(expression, data, scope, id, rows) {
  given <- eval(expression, data, scope)
  if (is.null(given)) {
    return(NULL)
  }
  if (inherits(given, "formula") || (is.character(given) && length(given) == 1L && length(id) > 1L)) {
    data_error("Give 'cluster' as a bare column of the data, as in cluster = centre.")
  }
  column <- read_column(given, if (is.language(expression)) expression_text(expression) else "cluster")
  check_length(column$values, length(id), column$label)
  values <- if (column$kind == "integer64") as.character(column$values) else column$values
  if (!is.null(rows)) values <- on_every_row(values, id)[rows]
  coded <- coded_column(values)
  entries <- list(cluster = own_copy(coded$codes), cluster.name = column$label)
  entries$cluster.levels <- coded$levels
  entries
}

# The labels of the clusters on some of the rows that subset kept. A subject may have one typed on any row.
cluster_labels <- function(fit, rows) {
  values <- fit$request[["cluster"]]
  levels <- fit$request[["cluster.levels"]]
  if (!is.null(levels)) values <- c(NA, levels)[values + 2L]
  id_text(on_every_row(values, fit$response$columns$id)[rows])
}
