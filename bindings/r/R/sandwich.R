#' Pieces for the sandwich package
#'
#' `estfun()` gives each subject's influence on the coefficients, with the baseline already accounted for, so `bread()`
#' is a multiple of the identity. `sandwich::sandwich()` then equals the variance from `se = "Sandwich"`, and
#' `sandwich::vcovCL()` allows for clusters of subjects, such as centres. For a fit with its own `cluster`, the rows
#' are the clusters' influences. Sampling weights are included.
#'
#' Give `vcovCL()` its `cluster` as a formula, or as a column of the data. It may also have one value for each subject,
#' named by id or in the order of `estfun()`'s rows. All the copies that a case weight stands for are in one cluster.
#'
#' The package's other estimators need a likelihood's scores, independent rows or a time series, and are refused:
#' `vcovOPG()`, `vcovHC()`, `vcovHAC()`, `vcovPL()`, `vcovPC()`, `vcovBS()`, and `vcovCL()`'s types HC2 and HC3.
#'
#' @param x A fit by any method but AMM.
#' @param ... Not used. An argument here gets a warning.
#' @return `estfun()` returns a matrix with a row for each subject or cluster, named by its label.
#' @method estfun panelbridge_fit
#' @exportS3Method sandwich::estfun panelbridge_fit
#' @examples
#' if (requireNamespace("sandwich", quietly = TRUE)) {
#'   visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#'   visits$centre <- visits$id %% 20
#'   fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#'   sandwich::vcovCL(fit, cluster = ~centre)
#' }
estfun.panelbridge_fit <- function(x, ...) { # nolint: object_name.
  # vcovCL() and its relatives are not generic, so this call is a fit's only chance to answer them.
  caller <- sandwich_function_name(sys.function(sys.parent()))
  frame <- parent.frame()
  if (caller %in% names(unfit_estimators)) refuse_estimator(unfit_estimators[[caller]])
  warn_of_unread(...)
  result <- fit_task(x, "influence")
  subjects <- subject_names(x, result)
  influence <- influence_matrix(x, result)
  weights <- result[["subject.weight"]]
  if (caller == "meatCL" && any(frame$type %in% c("HC2", "HC3"))) refuse_estimator("vcovCL() of type HC2 or HC3")
  if (caller == "meatCL" && !is.null(frame$cluster)) {
    frame$cluster <- subject_clusters(x, frame$cluster, result[["subject.row"]])
    # bread() counts the fit's own clusters, where the meat counts these rows.
    return(influence * weights * sqrt(length(subjects) / (x$result[["clusters"]] %||% length(subjects))))
  }
  if (!is.null(x$result[["clusters"]])) {
    return(rowsum(influence * weights, cluster_labels(x, result[["subject.row"]]), reorder = FALSE))
  }
  # A subject of weight w stands for w independent subjects, so its outer product counts w times.
  influence * sqrt(weights)
}

#' @rdname estfun.panelbridge_fit
#' @method bread panelbridge_fit
#' @exportS3Method sandwich::bread panelbridge_fit
bread.panelbridge_fit <- function(x, ...) { # nolint: object_name.
  warn_of_unread(...)
  terms <- names(x$beta)
  structure(diag(nrow(estfun.panelbridge_fit(x)), length(terms)), dimnames = list(terms, terms))
}

#' @method vcovBS panelbridge_fit
#' @exportS3Method sandwich::vcovBS panelbridge_fit
vcovBS.panelbridge_fit <- function(x, ...) refuse_estimator("vcovBS()") # nolint: object_name.

#' @method vcovHC panelbridge_fit
#' @exportS3Method sandwich::vcovHC panelbridge_fit
vcovHC.panelbridge_fit <- function(x, ...) refuse_estimator("vcovHC()") # nolint: object_name.

# By the function that calls estfun() on their behalf.
unfit_estimators <- c(
  vcovOPG = "vcovOPG()", meatHC = "vcovHC()", meatHAC = "vcovHAC()", bwNeweyWest = "NeweyWest()", meatPL = "vcovPL()",
  meatPC = "vcovPC()"
)

sandwich_function_name <- function(caller) {
  if (is.function(caller) && isNamespaceLoaded("sandwich")) {
    for (name in c("meatCL", names(unfit_estimators))) {
      if (identical(caller, get0(name, asNamespace("sandwich")))) {
        return(name)
      }
    }
  }
  ""
}

refuse_estimator <- function(name) {
  data_error(name, " does not apply to these fits, whose independent units are subjects. Choose a variance with 'se', ",
             "or for clusters of subjects give the fit a 'cluster'.")
}

# A data frame of clusters with a row for each subject. `subject_rows` has a row of each, among those that subset kept.
subject_clusters <- function(fit, cluster, subject_rows) {
  is_formula <- inherits(cluster, "formula")
  if (is_formula) cluster <- cluster_columns(fit, cluster)
  if (is.matrix(cluster)) cluster <- as.data.frame(cluster)
  if (!is.list(cluster)) cluster <- list(cluster = cluster)
  labels <- names(cluster) %||% rep("cluster", length(cluster))
  id <- fit$response$columns$id
  by_subject <- Map(function(values, label) {
    given <- read_column(values, label)$values
    given <- if (!is_formula && length(given) == length(subject_rows)) {
      in_subject_order(given, names(values), id, subject_rows)
    } else {
      cluster_of_rows(given, label, fit, subject_rows)
    }
    lacking <- subject_rows[is_absent(given)]
    if (length(lacking) > 0L) {
      data_error("The cluster ", quoted(label), " is missing for ", place_of(lacking, id, fit$request[["row"]]), ".")
    }
    if (length(unique(given)) < 2L) data_error("The cluster ", quoted(label), " has one value only.")
    subject_keys(given)
  }, cluster, labels)
  list2DF(stats::setNames(by_subject, make.unique(labels)))
}

# As for glm(), the formula is evaluated in the data that the fit's call names.
cluster_columns <- function(fit, formula) {
  scope <- environment(fit$terms)
  advice <- " Give 'cluster' as a column of the data instead."
  with_errors_explained(
    {
      data <- eval(fit$call$data, scope)
      if (is.matrix(data)) data <- as.data.frame(data)
      kind <- if (is_interval_fit(fit)) "panelbridge_interval" else "panelbridge_response"
      response <- suppressWarnings(evaluate_response(formula(fit), data, kind, fit$call[["id"]]))
      columns <- stats::model.frame(formula, without_missing_codes(data, all.vars(formula), scope), na.action = NULL)
    },
    function(error) data_error("'cluster' could not be evaluated: ", conditionMessage(error), ".", advice)
  )
  rows <- fit$request[["row"]] %||% seq_len(fit$size)
  if (!identical(id_text(response$columns$id[rows]), id_text(fit$response$columns$id))) {
    data_error("The data have changed since the fit was made, so 'cluster' cannot be read from them.")
  }
  as.list(columns)
}

cluster_of_rows <- function(values, label, fit, subject_rows) {
  id <- fit$response$columns$id
  rows <- fit$request[["row"]]
  if (!is.null(rows) && length(values) == fit$size) values <- values[rows]
  if (length(values) != length(id)) {
    data_error("The cluster ", quoted(label), " has ", length(values), " values, but the fit has ", fit$size,
               " rows and ", length(subject_rows), " subjects.")
  }
  keys <- fill_keys(id)
  changing <- changing_rows(values, keys)
  if (length(changing) > 0L) {
    data_error("The cluster ", quoted(label), " changes within ", place_of(changing, id, rows),
               ". A cluster must hold whole subjects.")
  }
  values[first_given_row(values, keys)[subject_rows]]
}

in_subject_order <- function(values, names, id, subject_rows) {
  subjects <- id_text(id[subject_rows])
  if (setequal(names, subjects)) {
    return(values[match(subjects, names)])
  }
  in_data_order <- values[rank(subject_keys(id)[subject_rows])]
  if (!identical(subject_keys(in_data_order), subject_keys(values))) {
    warn("'cluster' has one value for each subject, and is read in the order of the sorted ids (",
         quoted(subjects, most = 3L), "), which is not the data's order. To be sure, give it as a formula, or name ",
         "its values by id.")
  }
  values
}
