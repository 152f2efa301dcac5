# Effects that change by period. The core splits the columns, so a fit may have more coefficients than its design has.

has_varying <- function(fit) !is.null(fit$result[["cuts"]])

# The design column of each coefficient.
coefficient_columns <- function(result) result[["varying.column"]] %||% seq_along(result[["coef"]])

design_width <- function(fit) max(0L, coefficient_columns(fit$result))

# The request's entry for the argument `varying`: the names of its terms' columns.
varying_entries <- function(varying, terms, design) {
  if (is.null(varying)) {
    return(NULL)
  }
  wanted <- varying_terms(varying)
  positions <- match(term_keys(wanted), term_keys(terms))
  if (anyNA(positions)) {
    labels <- attr(terms, "term.labels")
    data_error("'varying' names ", quoted(attr(wanted, "term.labels")[is.na(positions)]), ", which the formula lacks.",
               if (length(labels) > 0L) paste0(" Its terms are ", quoted(labels), "."))
  }
  list(varying = design$entries[["terms"]][design$assign %in% positions])
}

varying_terms <- function(varying) {
  is_formula <- inherits(varying, "formula") && length(varying) == 2L && !"." %in% all.names(varying)
  terms <- if (is_formula) stats::terms(varying)
  if (length(attr(terms, "term.labels")) == 0L || !is.null(attr(terms, "offset"))) {
    data_error("'varying' must be a one-sided formula that lists terms of the model, such as ~arm.")
  }
  terms
}

# A term is its set of variables, so that a:b is b:a.
term_keys <- function(terms) {
  factors <- attr(terms, "factors")
  key <- function(term) paste(sort(rownames(factors)[factors[, term] > 0L]), collapse = ":")
  vapply(seq_along(attr(terms, "term.labels")), key, "")
}

describe_varying <- function(fit) {
  if (has_varying(fit)) {
    varying <- unique(fit$assign[fit$result[["varying.period"]] > 0])
    paste0(", with ", toString(attr(fit$terms, "term.labels")[varying]), " by period")
  }
}

# What the core needs to compare a fit's design with another's.
period_entries <- function(fit, prefix) {
  if (has_varying(fit)) {
    stats::setNames(fit$result[c("cuts", "varying.period")], paste0(prefix, c("cuts", "varying.period")))
  }
}
