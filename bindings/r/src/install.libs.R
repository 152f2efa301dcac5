# The core stays out of libs/, where R expects only code that it loads itself.
install_files <- function(files, destination) {
  dir.create(destination, recursive = TRUE, showWarnings = FALSE)
  stopifnot(length(files) > 0, file.copy(files, destination, overwrite = TRUE))
}

shim <- c(paste0("panelbridge", SHLIB_EXT), Sys.glob("symbols.rds"))
install_files(shim, file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH)))
install_files(Sys.glob("native/libpanelbridge*"), file.path(R_PACKAGE_DIR, "native"))
licenses <- c("../tools/core/LICENSE", "../tools/core/THIRD-PARTY-NOTICES", Sys.glob("native/licenses/*"))
install_files(licenses, file.path(R_PACKAGE_DIR, "licenses"))
