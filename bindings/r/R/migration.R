# A fit's result with the entries that its format lacked, at the values that it was printed with.
current_result <- function(fit) {
  result <- fit$result
  if (result[["format"]] > 1) {
    return(result)
  }
  if (!is.null(result[["vcov"]])) {
    result[["coef.df"]] <- rep(result[["df"]], length(result[["coef"]]))
    result[["extra.coef.df"]] <- rep(result[["df"]], length(result[["extra.coef"]]))
  }
  if (!is.null(result[["loglik"]])) {
    result[["loglik.working"]] <- as.numeric(!result[["method"]] %in% c("GammaFrailty", "status"))
  }
  result
}
