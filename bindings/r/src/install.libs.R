# The core stays out of libs/, where R expects only code that it loads itself.
install_files <- function(files, destination) {
  dir.create(destination, recursive = TRUE, showWarnings = FALSE)
  stopifnot(length(files) > 0, file.copy(files, destination, overwrite = TRUE))
}

shim <- c(paste0("panelbridge", SHLIB_EXT), Sys.glob("symbols.rds"))
install_files(shim, file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH)))
install_files(list.files("native", full.names = TRUE), file.path(R_PACKAGE_DIR, "native"))
install_files("../tools/core/THIRD-PARTY-NOTICES", R_PACKAGE_DIR)
