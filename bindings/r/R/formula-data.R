# The data as a formula and `subset` should see them. Columns keep their classes, which the user's expressions may need.

# Returns the `response`, the `data` in which to evaluate the rest, `notes`, and `is_as_given` if none needed work.
prepared_data <- function(formula, terms, data, extras, response_class) {
  scope <- environment(formula)
  if (are_complete_numbers(data, all.vars(as.vector(c(attr(terms, "variables"), extras), "expression")))) {
    response <- evaluate_response(formula, data, response_class, extras[["id"]])
    return(list(response = response, data = data, is_as_given = TRUE))
  }
  expressions <- c(formula_variables(terms), extras)
  variables <- all.vars(as.expression(expressions))
  data <- without_missing_codes(data, c(all.vars(.subset2(formula, 2L)), variables), scope)
  response <- evaluate_response(formula, data, response_class, extras[["id"]])
  columns <- .subset2(response, "columns")
  data <- without_integer64(data, variables, scope)
  fillable <- variables[!variables %in% visit_variables(response)]
  completed <- with_gaps_filled(data, fillable, expressions, scope, columns$id, columns$time)
  notes <- filling_note(completed$filled, terms, extras$subset)
  list(response = response, data = completed$data, notes = notes, is_as_given = FALSE)
}

# Such columns need no preparing, which would cost as much as a small fit.
are_complete_numbers <- function(data, names) {
  if (!is.list(data)) {
    return(FALSE)
  }
  for (values in .subset(data, names)) {
    if (!is.numeric(values) || is.object(values) || anyNA(values)) {
      return(FALSE)
    }
  }
  TRUE
}

# Said only where an expression saw the filled values. A plain covariate typed once can be read in no other way.
filling_note <- function(filled, terms, subset) {
  if (length(filled) == 0L) {
    return(NULL)
  }
  covariates <- formula_variables(terms)[!is_baseline_only(terms)]
  computed <- all.vars(as.expression(c(Filter(is.call, covariates), subset)))
  sprintf("'%s' is typed on only some of a subject's rows, and was filled in on the others.",
          intersect(filled, computed))
}

find_variable <- function(name, data, scope) {
  if (is.environment(data)) get0(name, data) else .subset2(data %||% list(), name) %||% get0(name, scope)
}

# The user's own data are never changed.
with_variable <- function(data, name, values) {
  data <- if (is.environment(data)) new.env(parent = data) else as.list(unclass(data))
  data[[name]] <- values
  data
}

# The data, with `change` applied to each named variable that has a class. An expression such as visits$age names
# both a data frame and one of its columns.
with_classed_variables <- function(data, names, scope, change) {
  for (name in names) {
    values <- find_variable(name, data, scope)
    if (!is.object(values)) next
    changed <- values
    if (is.data.frame(values)) {
      for (column in intersect(names, names(values))) {
        if (is_classed_vector(values[[column]])) changed[[column]] <- change(values[[column]], column)
      }
    } else if (is.atomic(values)) {
      changed <- change(values, name)
    }
    if (!identical(changed, values)) data <- with_variable(data, name, changed)
  }
  data
}

# Codes that a column declares missing become NA before any expression computes with them.
without_missing_codes <- function(data, names, scope) {
  with_classed_variables(data, names, scope, function(values, name) with_plain_missing(values))
}

without_integer64 <- function(data, names, scope) with_classed_variables(data, names, scope, as_exact_double)

# The unit of each duration that an expression computes with. as.numeric() and the like drop it.
computed_units <- function(terms, data, history) {
  units <- NULL
  for (name in all.vars(as.expression(Filter(is.call, formula_variables(terms))))) {
    values <- .subset2(history, name) %||% find_variable(name, data, environment(terms))
    if (is.object(values)) units[name] <- duration_unit(values) %||% NA
  }
  units[!is.na(units)]
}

# Fills in each value that was typed on only some of a subject's rows, and makes other blank cells NA.
# `expressions` are what will be evaluated in the data. Returns the `data`, and the names that were `filled`.
with_gaps_filled <- function(data, names, expressions, scope, id, time) {
  filled <- character()
  for (name in names) {
    values <- find_variable(name, data, scope)
    if (!has_gaps(values, length(id))) next
    given <- read_column(values, name)$values
    keys <- fill_keys(id)
    is_gap <- is_absent(given)
    # A column of ticks, or one whose gaps an expression reads, may mean something by them.
    gaps_may_be_meant <- length(unique(given[!is_gap])) == 1L || reads_gaps(expressions, name)
    if (!gaps_may_be_meant && is_text(given)) values[is_gap] <- NA
    is_fixed <- length(changing_rows(given, keys)) == 0L
    if (is_fixed && (!gaps_may_be_meant || is_typed_at_entry(is_gap, keys, time))) {
      sources <- first_given_row(given, keys)
      rows <- which(is_gap & !is.na(sources))
      values[rows] <- values[sources[rows]]
      if (length(rows) > 0L) filled <- c(filled, name)
    }
    data <- with_variable(data, name, values)
  }
  list(data = data, filled = filled)
}

has_gaps <- function(values, size) {
  if (!is.atomic(values) || length(values) != size || NCOL(values) != 1L) {
    return(FALSE)
  }
  anyNA(values) || (is_text(values) && any(is_blank(if (is.factor(values)) levels(values) else unique(bare(values)))))
}

# Rows with no id belong to nobody, so they neither give nor take a value.
fill_keys <- function(id) {
  keys <- subject_keys(id)
  firsts <- which(keys == seq_along(keys))
  unknown <- which(keys %in% firsts[is_absent(id[firsts])])
  keys[unknown] <- unknown
  keys
}

gap_readers <- c("is.na", "complete.cases", "coalesce", "fcoalesce", "replace_na", "nafill", "addNA", "nzchar", "nchar")

reads_gaps <- function(expressions, name) {
  for (expression in expressions) {
    if (!is.call(expression) || !name %in% all.vars(expression)) next
    names_a_blank <- grepl("\"\"", expression_text(expression), fixed = TRUE)
    if (names_a_blank || any(all.names(expression) %in% gap_readers)) {
      return(TRUE)
    }
  }
  FALSE
}

# Whether each subject who has the value on only some rows has it on the earliest alone.
is_typed_at_entry <- function(is_gap, keys, time) {
  in_order <- order(numeric_times(time))
  is_earliest <- logical(length(keys))
  is_earliest[in_order[!duplicated(keys[in_order])]] <- TRUE
  is_partial <- keys %in% keys[is_gap] & keys %in% keys[!is_gap]
  all(is_earliest[is_partial] != is_gap[is_partial])
}

# A column that the core reads as one value for each subject, with that value on all of the subject's rows.
on_every_row <- function(values, id) {
  if (length(values) != length(id) || !has_gaps(values, length(id))) {
    return(values)
  }
  gaps <- which(is_absent(values))
  values[gaps] <- values[first_given_row(values, fill_keys(id))[gaps]]
  values
}
