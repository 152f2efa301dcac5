# All that depends on the operating system or the processor.

library_suffixes <- c(".so", ".dylib", ".dll")

# The build of the core that suits this CPU.
core_path <- function(folder = system.file("native", package = "panelbridge")) {
  use_v3 <- tolower(Sys.getenv("PANELBRIDGE_CPU")) != "baseline" && .Call(C_cpu_has_v3)
  builds <- c(if (use_v3) "libpanelbridge-v3", "libpanelbridge")
  paths <- file.path(folder, paste0(rep(builds, each = length(library_suffixes)), library_suffixes))
  found <- paths[file.exists(paths)]
  if (length(found) == 0L) raise("This copy of panelbridge has no native library. Reinstall the package.")
  found[[1L]]
}

# Needs parallelly, which comes with future.
is_forked_child <- function() parallelly::isForkedChild()
