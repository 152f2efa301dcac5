#' @rdname waldTest
#' @importFrom stats add1
#' @export
add1.panelbridge_fit <- function(object, scope, test = "Wald", ...) {
  refuse_dots(...)
  test <- match_test(test)
  check_has_variance(object)
  if (missing(scope)) data_error("Give the terms to add as 'scope', such as ~ . + age.")
  if (!is.character(scope)) {
    upper <- stats::terms(stats::update.formula(formula(object), scope))
    if (length(attr(upper, "offset")) > length(attr(object$terms, "offset"))) refuse_added("an offset")
    # add.scope() wants every term of the fit among those of the scope.
    upper <- stats::update.formula(formula(object), stats::reformulate(c(".", attr(upper, "term.labels"))))
    scope <- stats::add.scope(stats::terms(formula(object)), stats::terms(upper))
  }
  if (length(scope) == 0L) data_error("'scope' has no term that can be added.")
  tests <- lapply(scope, test_of_added, object)
  heading <- paste0("Wald tests of each term, added alone (", object$seMethod, " variance)\n")
  anova_table(tests, scope, heading, test)
}

test_of_added <- function(label, fit) {
  call <- stats::update(fit, stats::as.formula(paste(". ~ . +", label)), evaluate = FALSE)
  larger <- without_repeated_warnings(eval(call, environment(fit$terms)), fit)
  if (!identical(response_entries(larger$response), response_entries(fit$response))) {
    data_error("The data have changed since the fit was made, so no term can be added to it.")
  }
  # An interaction's label follows the order of the formula's variables, so it is found and not assumed.
  added <- which(!attr(larger$terms, "term.labels") %in% attr(fit$terms, "term.labels"))
  if (length(added) == 0L) refuse_added(quoted(label))
  test_of_zero(larger, which(larger$assign %in% added))
}

refuse_added <- function(what) data_error("There is nothing to test: ", what, " adds no coefficient to the fit.")
