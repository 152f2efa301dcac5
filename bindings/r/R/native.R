# Opens the build of the core that suits this CPU, once. Returns the build's name.
load_core <- function() {
  if (is.null(session$build)) {
    identity <- .Call(C_load_core, core_path())
    check_core_version(identity[[1L]])
    session$build <- identity[[2L]]
  }
  session$build
}

check_core_version <- function(version) {
  expected <- getNamespaceVersion("panelbridge")[[1L]]
  if (version != expected) {
    raise(paste0("panelbridge ", expected, " found version ", version, " of its library. Reinstall the package."))
  }
}

# Sends a request to the core, raises its warnings and returns its result. See docs/requests.md in the repository.
# Read a result with [[, since $ would take "se_method" for a missing "se".
run_task <- function(request, progress = NULL) {
  load_core()
  request[["threads"]] <- allowed_threads(request[["threads"]] %||% getOption("panelbridge.threads"))
  bar <- progress_bar(progress)
  on.exit(bar$close())
  result <- .Call(C_run_job, request, bar$update, core_failure)
  for (text in result[["warnings"]]) warn(text)
  result
}

# CRAN lets a package use two cores while it is checked.
allowed_threads <- function(threads) {
  limit <- Sys.getenv("_R_CHECK_LIMIT_CORES_")
  if (!nzchar(limit) || tolower(limit) == "false") {
    return(threads)
  }
  if (is.null(threads) || (is.numeric(threads) && isTRUE(threads > 2))) 2L else threads
}
