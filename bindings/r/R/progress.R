# A bar that appears only once the work has lasted `delay` seconds. update() takes the share done.
progress_bar <- function(wanted = NULL, delay = 1) {
  started <- NULL
  bar <- NULL
  is_wanted <- function() isTRUE(wanted %||% getOption("panelbridge.progress", interactive()))
  list(
    update = function(share) {
      now <- proc.time()[["elapsed"]]
      started <<- started %||% now
      if (is.null(bar) && now - started >= delay && is_wanted()) {
        bar <<- utils::txtProgressBar(style = 3L, file = stderr())
      }
      if (!is.null(bar)) utils::setTxtProgressBar(bar, share)
    },
    close = function() if (!is.null(bar)) close(bar)
  )
}
