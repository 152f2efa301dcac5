# Terms to which other packages give a meaning of their own, and which model.matrix() would fit as plain covariates.
# Each kind is known by the function that makes it (`makers`, a pattern) or by the class of its values (`classes`).
# `reason` says why it is refused, and what to do instead. The kinds without one are honoured: see
# baseline-terms.R.
special_terms <- list(
  offset = list(makers = "offset"),
  strata = list(makers = "strata|strat"),
  cluster = list(
    makers = "cluster|subcluster",
    reason = "a cluster needs a term of its own, as in ~ arm + cluster(centre), or in the argument 'cluster'"
  ),
  random = list(
    makers = "frailty|frailty[.](gamma|gaussian|t)|[|]|[|][|]|Error",
    reason = paste("these models have no random terms, and their standard errors already allow for a subject's",
                   "repeated visits. For a logical 'or', write I(a | b)")
  ),
  penalty = list(
    makers = "ridge|pspline", classes = c("coxph.penalty", "smooth", "mgcv.smooth"),
    reason = "these models have no penalties. For a smooth effect, use splines::ns()"
  ),
  time_transform = list(
    makers = "tt|timedep",
    reason = "give a covariate that changes with time in 'history', to a method that takes one"
  ),
  outcome = list(
    makers = "Surv|PanelSurv|PanelLong|terminal", classes = c("Surv", "panelbridge_response"),
    reason = "these models have one outcome, which goes on the left of the formula"
  )
)

# The name in `special_terms` of a call in the formula, or NULL for a plain covariate.
special_kind <- function(variable, scope) {
  maker <- sub("^[[:alnum:].]+:::?", "", expression_text(variable[[1L]]))
  for (kind in names(special_terms)) {
    if (grepl(paste0("^(", special_terms[[kind]]$makers, ")$"), maker)) {
      return(kind)
    }
  }
  # These short names may be the user's own functions.
  is_smoother <- maker %in% c("s", "te", "ti", "t2", "lo") && !is_users_function(variable[[1L]], scope)
  if (is_smoother) "penalty"
}

is_users_function <- function(name, scope) {
  found <- if (is.name(name)) get0(as.character(name), scope, mode = "function")
  !is.null(found) && !isNamespace(environment(found))
}

refuse_special_terms <- function(terms) {
  for (variable in formula_variables(terms)) {
    kind <- if (is.call(variable)) special_kind(variable, environment(terms))
    reason <- if (!is.null(kind)) special_terms[[kind]]$reason
    if (!is.null(reason)) refuse_term(expression_text(variable), reason)
  }
}

# Catches a special term that was made beforehand, or under another name.
refuse_special_values <- function(values, name) {
  for (special in special_terms) {
    is_refused <- !is.null(special$reason) && inherits(values, special$classes %||% character())
    if (is_refused) refuse_term(name, special$reason)
  }
  if (grepl("^(stats::)?lag[(]", name) && !is.null(attr(values, "tsp"))) {
    refuse_term(name, "stats::lag() does not move a column's values. Make the lagged column within each subject first")
  }
}

refuse_term <- function(text, reason) data_error("The term ", quoted(text), " is not supported: ", reason, ".")

# The expressions on the right side.
formula_variables <- function(terms) as.vector(attr(terms, "variables"), "list")[-(1:2)]
