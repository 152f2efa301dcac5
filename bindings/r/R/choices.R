# The methods, variances and options that a user may choose. The core lists them, so a new one needs no change here.

core_choices <- function() {
  if (is.null(session$choices)) {
    described <- run_task(list(task = "describe"))
    options <- setdiff(described[["option.name"]], c("method", "se"))
    controls <- c(options, host_options)
    session$choices <- list(
      methods = split(described[["method.name"]], described[["method.family"]]),
      variances = described[["variances"]],
      controls = stats::setNames(controls, camel_case(controls))
    )
  }
  session$choices
}

camel_case <- function(names) gsub("_(.)", "\\U\\1", names, perl = TRUE)

# The entries of `control` that the package handles itself.
host_options <- c("progress", "future")

# An abbreviation keeps the meaning that it had in spef, or else in the first release, whatever names are added.
# These lists are therefore closed.
spef_methods <- c("AEE", "AEEX", "HWZ", "MPL", "MPLs", "MLs", "AMM", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc", "EE.HSWm")
older_methods <- list(
  count = list(spef_methods, c(spef_methods, "GammaFrailty", "FZSW", "Rate")),
  mean = list(c("NPMLE", "NPMPLE", "HWZ"))
)
spef_variances <- c("NULL", "smBootstrap", "Bootstrap", "Impute", "Sandwich")
older_variances <- list(spef_variances, c(spef_variances, "Adjusted", "Jackknife", "Information", "Profile"))
spef_controls <- c("betaInit", "interval", "maxIter", "absTol", "relTol", "a", "R", "adjust", "unitWeight")
older_controls <- list(
  spef_controls,
  c(spef_controls, "seed", "threads", "level", "knots", "knotPositions", "bound", "c", "weight", "maxPairs",
    host_options)
)

# `family` is "count", "mean", "test", "status", "interval" or "long". NULL means its first method.
match_method <- function(method, family) {
  methods <- core_choices()$methods[[family]]
  if (is.null(method)) methods[[1L]] else match_choice(method, methods, "'method'", older_methods[[family]])
}

match_se <- function(se) {
  if (is.null(se)) "NULL" else match_choice(se, core_choices()$variances, "'se'", older_variances)
}

match_control <- function(name) {
  match_choice(name, names(core_choices()$controls), "An option in 'control'", older_controls)
}

# Like match.arg(), with a typed error. `older` holds earlier lists of choices, in which an abbreviation is sought
# first. The whole of the earliest means its first choice, as in spef.
match_choice <- function(value, choices, what, older = NULL) {
  if (length(value) > 1L && identical(value, older[[1L]])) value <- value[[1L]]
  if (is.object(value)) value <- as.character(value)
  if (!is.character(value) || length(value) != 1L || is.na(value)) {
    data_error(what, " must be one of ", quoted(choices, most = Inf), ".")
  }
  if (any(value == choices)) {
    return(value)
  }
  abbreviated <- vapply(c(older, list(choices)), function(names) names[pmatch(value, names)], "")
  found <- c(abbreviated, choices[match(tolower(value), tolower(choices))])
  if (all(is.na(found))) {
    data_error(what, " must be one of ", quoted(choices, most = Inf), ", not ", quoted(value), ".")
  }
  found[!is.na(found)][[1L]]
}

# Drawing a seed moves R's generator, so it is skipped for the fits that are known to draw nothing.
unseeded_variances <- c("NULL", "Sandwich", "Adjusted", "Jackknife", "Information", "Profile")
unseeded_methods <- c(unlist(older_methods, use.names = FALSE), "status", "interval", "interval.spline",
                      "Score", "SunFang", "Omnibus")

needs_seed <- function(method, se) {
  !any(method == unseeded_methods) || (!is.null(se) && !any(se == unseeded_variances))
}
