# The folder that an environment variable names. Without it tests skip, except in CI.
folder_from <- function(variable) {
  folder <- Sys.getenv(variable)
  if (!dir.exists(folder)) {
    reason <- paste(variable, "does not name a folder")
    if (nzchar(Sys.getenv("CI"))) stop(reason, ", and CI may not skip") else testthat::skip(reason)
  }
  folder
}

reference_table <- function(name) {
  utils::read.csv(file.path(folder_from("PANELBRIDGE_REFERENCE_DATA"), paste0(name, ".csv")))
}

# Calls a function in a new R process, under a time-out. It sees only its arguments.
in_new_process <- function(code, ..., env = character()) {
  testthat::skip_on_cran()
  callr::r(code, list(...), env = c(callr::rcmd_safe_env(), env), timeout = 90)
}
