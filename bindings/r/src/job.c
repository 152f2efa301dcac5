/* Runs one request, a named list, and returns its result as another.
   R is called only between calls to the core, so an error or interrupt never jumps across managed frames. */
#include "library.h"

#include <R_ext/Utils.h>
#include <string.h>

enum { WAIT_MILLISECONDS = 50 };

struct job {
  int64_t handle;
  SEXP request, on_progress, on_failure;
};

/* on_failure(status, message) signals an R error, so this returns only on success. */
static void check(const struct job *job, int32_t status) {
  if (status == PB_OK) return;
  char probe[1];
  int64_t size = core.pb_last_error(probe, sizeof probe);
  char *message = R_alloc((size_t)size, 1);
  core.pb_last_error(message, size);
  SEXP text = PROTECT(Rf_ScalarString(Rf_mkCharCE(message, CE_UTF8)));
  SEXP code = PROTECT(Rf_ScalarInteger(status));
  Rf_eval(PROTECT(Rf_lang3(job->on_failure, code, text)), R_BaseEnv);
  UNPROTECT(3);
}

static int32_t set_texts(int64_t handle, const char *name, SEXP texts) {
  size_t size = 0;
  for (R_xlen_t i = 0; i < XLENGTH(texts); i++) size += strlen(Rf_translateCharUTF8(STRING_ELT(texts, i))) + 1;
  char *bytes = R_alloc(size + 1, 1), *end = bytes;
  for (R_xlen_t i = 0; i < XLENGTH(texts); i++) {
    const char *text = Rf_translateCharUTF8(STRING_ELT(texts, i));
    size_t with_nul = strlen(text) + 1;
    memcpy(end, text, with_nul);
    end += with_nul;
  }
  return core.pb_set_texts(handle, name, bytes, (int64_t)size);
}

static int32_t set_input(int64_t handle, const char *name, SEXP value) {
  switch (TYPEOF(value)) {
  case NILSXP:
    return PB_OK;
  case LGLSXP:
    return core.pb_set_int32s(handle, name, LOGICAL(value), XLENGTH(value));
  case INTSXP:
    return core.pb_set_int32s(handle, name, INTEGER(value), XLENGTH(value));
  case REALSXP:
    if (Rf_inherits(value, "integer64")) return core.pb_set_int64s(handle, name, (int64_t *)REAL(value), XLENGTH(value));
    return core.pb_set_doubles(handle, name, REAL(value), XLENGTH(value));
  case STRSXP:
    return set_texts(handle, name, value);
  default:
    Rf_error("'%s' must hold numbers or text.", name);
  }
}

static SEXP read_texts(const struct job *job, const char *name, int64_t size) {
  char *bytes = R_alloc((size_t)size + 1, 1);
  check(job, core.pb_result_texts(job->handle, name, bytes, size));
  R_xlen_t count = 0;
  for (int64_t i = 0; i < size; i++) count += bytes[i] == '\0';
  SEXP texts = PROTECT(Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; i++, bytes += strlen(bytes) + 1) SET_STRING_ELT(texts, i, Rf_mkCharCE(bytes, CE_UTF8));
  UNPROTECT(1);
  return texts;
}

static SEXP read_output(const struct job *job, const char *name) {
  int32_t kind;
  int64_t length;
  check(job, core.pb_result_size(job->handle, name, &kind, &length));
  if (kind == PB_TEXTS) return read_texts(job, name, length);
  SEXP numbers = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)length));
  double *values = REAL(numbers);
  check(job, core.pb_result_doubles(job->handle, name, values, length));
  for (int64_t i = 0; i < length; i++) {
    if (values[i] != values[i]) values[i] = NA_REAL;
  }
  UNPROTECT(1);
  return numbers;
}

static void await(const struct job *job) {
  for (;;) {
    int32_t finished = 0;
    double progress = 0;
    check(job, core.pb_wait(job->handle, WAIT_MILLISECONDS, &finished, &progress));
    if (finished) return;
    R_CheckUserInterrupt();
    SEXP share = PROTECT(Rf_ScalarReal(progress));
    Rf_eval(PROTECT(Rf_lang2(job->on_progress, share)), R_BaseEnv);
    UNPROTECT(2);
  }
}

static SEXP run(void *data) {
  struct job *job = data;
  check(job, core.pb_job_new(&job->handle));
  SEXP inputs = PROTECT(Rf_getAttrib(job->request, R_NamesSymbol));
  for (R_xlen_t i = 0; i < XLENGTH(job->request); i++) {
    check(job, set_input(job->handle, Rf_translateCharUTF8(STRING_ELT(inputs, i)), VECTOR_ELT(job->request, i)));
  }
  check(job, core.pb_start(job->handle));
  await(job);

  SEXP outputs = PROTECT(read_output(job, "names"));
  SEXP result = PROTECT(Rf_allocVector(VECSXP, XLENGTH(outputs)));
  for (R_xlen_t i = 0; i < XLENGTH(outputs); i++) SET_VECTOR_ELT(result, i, read_output(job, CHAR(STRING_ELT(outputs, i))));
  Rf_setAttrib(result, R_NamesSymbol, outputs);
  UNPROTECT(3);
  return result;
}

/* Freeing cancels a running job and waits, so the core lets go of the request's arrays before R does. */
static void release(void *data) {
  const struct job *job = data;
  if (job->handle) core.pb_job_free(job->handle);
}

SEXP run_job(SEXP request, SEXP on_progress, SEXP on_failure) {
  require_own_core();
  if (TYPEOF(request) != VECSXP || Rf_isNull(Rf_getAttrib(request, R_NamesSymbol))) Rf_error("A request is a named list.");
  struct job job = {0, request, on_progress, on_failure};
  return R_ExecWithCleanup(run, &job, release, &job);
}
