/* Registers the routines. Loading the package does not touch the core, so it is safe to fork afterwards. */
#include "library.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

static SEXP cpu_has_v3(void) { return Rf_ScalarLogical(has_v3()); }

static SEXP deep_copy(SEXP value) { return Rf_duplicate(value); }

/* The cast through a function with no arguments tells the compiler that the change of type is meant. */
#define ROUTINE(name, arguments) {#name, (DL_FUNC)(void (*)(void))name, arguments}

static const R_CallMethodDef routines[] = {
    ROUTINE(cpu_has_v3, 0), ROUTINE(load_core, 1), ROUTINE(run_job, 3), ROUTINE(deep_copy, 1), {NULL, NULL, 0}};

void attribute_visible R_init_panelbridge(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
