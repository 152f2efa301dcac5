# strata() and offset() terms, which belong to the baseline. They leave the design but stay among the variables, so
# that subset, new data and update() treat them as they do any other.

# For each variable on the right: "strata", "offset" or "". One that the formula subtracts has no role.
variable_roles <- function(terms) attr(terms, "roles") %||% character(length(formula_variables(terms)))

# The terms without those that the baseline absorbs, and with the attribute `roles`.
without_baseline_terms <- function(terms) {
  if (!any(c("strata", "strat", "offset") %in% all.names(terms[[3L]]))) {
    return(terms)
  }
  variables <- formula_variables(terms)
  roles <- vapply(variables, baseline_role, "", environment(terms))
  check_offsets_stand_alone(terms[[3L]], environment(terms))
  is_used <- is_in_a_term(terms)
  is_used[attr(terms, "offset") - 1L] <- TRUE
  roles[!is_used] <- ""

  # A stratum's variable that is crossed with a covariate has its main effect in the baseline, and is coded so.
  stratifiers <- unlist(lapply(variables[roles == "strata"], stratum_arguments))
  is_stratifier <- vapply(variables, function(variable) any(vapply(stratifiers, identical, NA, variable)), NA)
  is_absorbed <- roles == "strata" | (is_stratifier & is_in_an_interaction(terms))
  terms <- with_main_effects(terms, variables[is_absorbed])
  attr(terms, "roles") <- roles
  without_main_effects(terms, is_absorbed | roles == "offset")
}

baseline_role <- function(variable, scope) {
  kind <- if (is.call(variable)) special_kind(variable, scope)
  if (isTRUE(kind %in% c("strata", "offset"))) kind else ""
}

stratum_arguments <- function(variable) {
  arguments <- as.list(variable)[-1L]
  if (length(arguments) == 0L || any(names(arguments) %in% c("na.group", "shortlabel", "sep"))) {
    refuse_term(expression_text(variable), "strata() takes one or more variables here, and no options")
  }
  unname(arguments)
}

# terms() would silently drop an interaction with an offset, and add one that is subtracted.
check_offsets_stand_alone <- function(side, scope, is_added = TRUE) {
  if (!is.call(side)) {
    return(invisible())
  }
  if (baseline_role(side, scope) == "offset" && !is_added) {
    refuse_term(expression_text(side), "an offset has no coefficient, so it can only be added to the formula")
  }
  operator <- expression_text(side[[1L]])
  if (operator %in% c("+", "-", "(", ":", "*", "/", "^", "%in%")) {
    for (k in seq_along(side)[-1L]) {
      adds <- operator %in% c("+", "(") || (operator == "-" && k < length(side))
      check_offsets_stand_alone(side[[k]], scope, is_added && adds)
    }
  }
}

is_in_an_interaction <- function(terms) {
  is_interaction <- attr(terms, "order") > 1L
  if (!any(is_interaction)) {
    return(logical(length(formula_variables(terms))))
  }
  unname(rowSums(attr(terms, "factors")[-1L, is_interaction, drop = FALSE]) > 0)
}

# The formula stays as it was written.
with_main_effects <- function(terms, variables) {
  formula <- stats::formula(terms)
  for (variable in variables) formula[[3L]] <- call("+", formula[[3L]], variable)
  completed <- stats::terms.formula(formula)
  attributes(terms) <- attributes(completed)
  terms
}

# Unlike drop.terms(), this keeps the coding of the other terms.
without_main_effects <- function(terms, is_dropped) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0L) {
    return(terms)
  }
  has_dropped <- colSums(factors[c(FALSE, is_dropped), , drop = FALSE]) > 0
  kept <- !(has_dropped & attr(terms, "order") == 1L)
  labels <- attr(terms, "term.labels")[kept]
  factors <- if (any(kept)) factors[, kept, drop = FALSE] else integer()
  structure(terms, factors = factors, term.labels = labels, order = attr(terms, "order")[kept])
}

# The right side's variables, in which strata() is this package's whether or not survival is attached.
evaluated_frame <- function(terms, data) {
  strata <- which(vapply(formula_variables(terms), baseline_role, "", environment(terms)) == "strata")
  written <- formula_variables(terms)
  terms <- stats::delete.response(terms)
  for (k in strata) attr(terms, "variables")[[k + 1L]][[1L]] <- call(":::", quote(panelbridge), quote(stratum_of))
  frame <- stats::model.frame(terms, data, na.action = NULL)
  names(frame)[strata] <- vapply(written[strata], deparse1, "", width.cutoff = 500L)
  frame
}

# Saved fits call this by name, on new data.
stratum_of <- function(...) {
  labels <- vapply(as.list(substitute(list(...)))[-1L], expression_text, "")
  crossed(Map(stratum_factor, list(...), labels), labels)
}

stratum_factor <- function(values, label) {
  column <- read_column(values, label)
  if (column$kind != "number" || !is.null(column$levels)) {
    values <- if (column$kind == "integer64") as.character(column$values) else column_vector(column)
    return(coded_covariate(group_factor(values, column[names(column) != "values"]), label))
  }
  # factor() would turn every row into text, and write 100000 in two ways.
  distinct <- sort(unique(column$values))
  structure(match(column$values, distinct), levels = make.unique(id_text(as.double(distinct))), class = "factor")
}

crossed <- function(factors, labels) {
  if (length(factors) == 1L) {
    return(factors[[1L]])
  }
  for (k in seq_along(factors)) check_length(factors[[k]], length(factors[[1L]]), labels[[k]])
  interaction(unname(factors), drop = TRUE, sep = ", ", lex.order = TRUE)
}

# The strata's variables as the user named them.
strata_label <- function(terms) {
  arguments <- unlist(lapply(formula_variables(terms)[variable_roles(terms) == "strata"], stratum_arguments))
  if (length(arguments) > 0L) toString(vapply(arguments, expression_text, ""))
}

# Each row's stratum, or NULL.
frame_strata <- function(terms, frame) {
  strata <- frame[variable_roles(terms) == "strata"]
  if (length(strata) > 0L) crossed(strata, names(strata))
}

# The same before `subset` applies.
strata_of_all_rows <- function(terms, data) {
  calls <- formula_variables(terms)[variable_roles(terms) == "strata"]
  arguments <- unlist(lapply(calls, stratum_arguments))
  if (length(arguments) > 0L) eval(as.call(c(stratum_of, arguments)), data, environment(terms))
}

# Each row's sum of the offsets, or NULL.
frame_offset <- function(terms, frame) {
  offsets <- frame[variable_roles(terms) == "offset"]
  for (name in names(offsets)) {
    if (!is.numeric(offsets[[name]]) || NCOL(offsets[[name]]) != 1L) {
      data_error(quoted(name), " must be one column of numbers, such as the log of an area.")
    }
  }
  Reduce(`+`, lapply(offsets, as.double))
}

# With a history, the frame's rows go on past the visits.
baseline_entries <- function(model) {
  roles <- variable_roles(model$terms)
  if (!any(nzchar(roles))) {
    return(NULL)
  }
  changing <- intersect(all.vars(as.expression(formula_variables(model$terms)[nzchar(roles)])), model$history$variables)
  if (length(changing) > 0L) {
    data_error("Strata and offsets are read from the visits' rows, but ", quoted(changing), " is in 'history'.")
  }
  visits <- seq_len(response_rows(model$response))
  strata <- frame_strata(model$terms, model$frame)
  offset <- frame_offset(model$terms, model$frame)
  offsets <- vapply(formula_variables(model$terms)[roles == "offset"], function(term) expression_text(term[[2L]]), "")
  c(
    if (!is.null(strata)) {
      codes <- as.integer(strata)[visits] - 1L
      list(strata = replace(codes, is.na(codes), -1L), strata.levels = enc2utf8(levels(strata)),
           strata.name = strata_label(model$terms))
    },
    if (!is.null(offset)) list(offset = offset[visits], offset.name = paste(offsets, collapse = " + "))
  )
}

# Whether each variable is a stratum or an offset and nothing more.
is_baseline_only <- function(terms) nzchar(variable_roles(terms)) & !is_in_a_term(terms)
