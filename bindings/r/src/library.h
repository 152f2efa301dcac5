/* The core's functions, found at first use. Their types come from the generated header. */
#ifndef PANELBRIDGE_R_LIBRARY_H
#define PANELBRIDGE_R_LIBRARY_H

#define R_NO_REMAP
#include <Rinternals.h>
#include <panelbridge.h>

#include "platform.h"

#define CORE_FUNCTIONS(X)                                                                                  \
  X(pb_version) X(pb_build) X(pb_last_error) X(pb_job_new) X(pb_job_free) X(pb_set_doubles)                \
  X(pb_set_int32s) X(pb_set_int64s) X(pb_set_texts) X(pb_start) X(pb_wait) X(pb_result_size)               \
  X(pb_result_doubles) X(pb_result_texts)

struct core_functions {
#define DECLARE(name) __typeof__(name) *name;
  CORE_FUNCTIONS(DECLARE)
#undef DECLARE
};

extern struct core_functions core;

/* Makes sure that `core` is a library which this very process may call. */
void require_own_core(void);

SEXP load_core(SEXP path);
SEXP run_job(SEXP request, SEXP on_progress, SEXP on_failure);

#endif
