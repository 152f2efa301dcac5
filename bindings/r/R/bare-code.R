# A fit's call and formula without the data that code can hold: inlined values, environments and source files.

# A formula's own vectors, such as knots or breaks, are short. A longer one may be a column.
most_constants <- function(fit) min(25L, nobs(fit) - 1L)

is_short_constant <- function(value, most) is.null(value) || (is.atomic(value) && length(value) <= most)

is_short_list <- function(value, most) is.list(value) && !is.object(value) && length(value) <= most

# It names nothing, so update() fails, and never fits other rows in silence.
removed <- as.name("<removed>")

bare_call <- function(fit) {
  call <- as.list(fit$call)
  if (is.function(call[[1L]])) {
    makers <- c(panelbridge_long_fit = "longReg", panelbridge_status_fit = "statusReg",
                panelbridge_interval_fit = "intervalReg", panelbridge_fit = "panelReg")
    call[[1L]] <- as.name(makers[names(makers) %in% class(fit)][[1L]])
  }
  # An expression that picks rows may do so by id.
  picks_rows <- names(call) %in% c("data", "history", "subset", "id", "weights", "samplingWeights", "subjectWeights",
                                   "cluster")
  call[picks_rows & !vapply(call, function(argument) is.name(argument) || is.null(argument), NA)] <- list(removed)
  bare_code(as.call(call), most_constants(fit), function() removed)
}

# `instead` gives what takes the place of an inlined object.
bare_code <- function(code, most, instead) {
  if (is.name(code) || is_short_constant(code, most)) {
    return(code)
  }
  if (inherits(code, "srcref")) {
    return(NULL)
  }
  if (!is.call(code) && !is_short_list(code, most)) {
    return(instead())
  }
  parts <- lapply(as.list(unclass(code)), bare_code, most, instead)
  if (is.call(code)) as.call(parts) else if (is.pairlist(code)) as.pairlist(parts) else parts
}

# `is_idle` marks the variables that the formula subtracts, whose levels may be ids. They are read as zeros.
bare_terms <- function(fit, is_idle) {
  terms <- fit$terms
  most <- most_constants(fit)
  bare_code(stats::formula(terms), most, refuse_inlined_data)
  if (any(is_idle)) {
    code <- attr(terms, "predvars") %||% attr(terms, "variables")
    for (k in which(is_idle) + 2L) code[[k]] <- call("numeric", call("NROW", code[[k]]))
    attr(terms, "predvars") <- code
  }
  scope <- new.env(parent = globalenv())
  carry_over(setdiff(all.names(terms[[3L]]), names(fit$frame)), environment(terms), scope, most)
  environment(terms) <- scope
  terms
}

# Copies into `scope` the functions and short vectors that these names mean in `source`. Anything else is a column, or
# for the function `user` a reason to stop.
carry_over <- function(names, source, scope, most, user = NULL) {
  for (name in unique(names)) {
    value <- get0(name, source)
    if (is.null(value) || identical(value, get0(name, baseenv()))) next
    if (is.function(value)) {
      carry_function(value, name, scope, most)
    } else if (is_short_constant(value, most)) {
      scope[[name]] <- value
    } else if (!is.null(user)) {
      data_error("The formula's function ", quoted(user), " uses ", quoted(name), ", which may hold the subjects' ",
                 "values. Make its result a column, and fit again.")
    }
  }
}

carry_function <- function(value, name, scope, most) {
  source <- environment(value)
  # A package's function is saved as a reference to the package.
  if (is.null(source) || isNamespace(source)) {
    scope[[name]] <- value
    return(invisible())
  }
  # A function that calls itself, or its caller, finds it further out.
  code <- bare_code(body(value), most, refuse_inlined_data)
  if (identical(body_of(name, parent.env(scope)), code)) {
    return(invisible())
  }
  own <- new.env(parent = scope)
  scope[[name]] <- as.function(c(formals(value), list(code)), own)
  used <- c(all.names(code), unlist(lapply(formals(value), all.names)))
  carry_over(setdiff(used, c(names(formals(value)), local_names(code))), source, own, most, user = name)
}

# The body of a function that has been carried into `scope` or around it, or NULL.
body_of <- function(name, scope) {
  if (identical(scope, globalenv())) {
    return(NULL)
  }
  if (is.function(scope[[name]])) body(scope[[name]]) else body_of(name, parent.env(scope))
}

# The names that code assigns to.
local_names <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  assigns <- is.name(code[[1L]]) && as.character(code[[1L]]) %in% c("<-", "=", "for") && is.name(code[[2L]])
  c(if (assigns) as.character(code[[2L]]), unlist(lapply(Filter(is.call, as.list(code)), local_names)))
}

refuse_inlined_data <- function() data_error("The formula has data written into it. Make them a column, and fit again.")
