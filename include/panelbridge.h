/* Generated from src/Exports by `make header`. Do not edit. */

/* The C interface of PanelBridge. Make a job, set its inputs by name, run it, read its results by name, and free it.
   requests.md lists the names. Texts are UTF-8. The caller frees every job that it makes, and nothing else: results are
   copied into its own memory. Different jobs may be used from different threads at once. */

#ifndef PANELBRIDGE_H
#define PANELBRIDGE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. After any but PB_OK, pb_last_error has a message. */
enum {
  /* Success. */
  PB_OK = 0,
  /* The data or an option break a rule. */
  PB_DATA_ERROR = 1,
  /* A null pointer, a negative length, a short buffer, an unknown result, or a call out of turn. */
  PB_BAD_ARGUMENT = 2,
  /* Not a live job. */
  PB_BAD_HANDLE = 3,
  /* The work did not fit in memory. The library stays usable. */
  PB_OUT_OF_MEMORY = 4,
  /* Stopped by pb_cancel. */
  PB_CANCELLED = 5,
  /* A bug; please report it. */
  PB_INTERNAL_ERROR = 6
};

/* What a result holds. */
enum {
  /* Doubles, in which NaN is missing. */
  PB_NUMBERS = 0,
  /* Texts in UTF-8, each ended by NUL, laid end to end. */
  PB_TEXTS = 1
};

/* The library's version. Never freed. */
const char *pb_version(void);

/* The CPU that this build needs: "baseline" or "x86-64-v3". Never freed. */
const char *pb_build(void);

/* Copies this thread's last message, cut to fit with a closing NUL, and returns its full size with the NUL.
   The buffer may be null. */
int64_t pb_last_error(char *buffer, int64_t capacity);

/* Makes a job. Free it with pb_job_free. */
int32_t pb_job_new(int64_t *job);

/* Frees a job and its results. A running job is cancelled first, and waited for. */
int32_t pb_job_free(int64_t job);

/* Sets one number. */
int32_t pb_set_number(int64_t job, const char *name, double value);

/* Sets one text, which is copied. */
int32_t pb_set_text(int64_t job, const char *name, const char *value);

/* Lends an array, in which NaN is missing.
   It is never written, and must stay valid and unchanged until the job has finished or is freed. */
int32_t pb_set_doubles(int64_t job, const char *name, const double *values, int64_t length);

/* As pb_set_doubles, with INT32_MIN as missing. */
int32_t pb_set_int32s(int64_t job, const char *name, const int32_t *values, int64_t length);

/* As pb_set_doubles, with INT64_MIN as missing. */
int32_t pb_set_int64s(int64_t job, const char *name, const int64_t *values, int64_t length);

/* Sets texts, each ended by NUL and laid end to end, which are copied. The length is in bytes. */
int32_t pb_set_texts(int64_t job, const char *name, const char *bytes, int64_t length);

/* Runs a job on this thread and returns its status. A job runs once. */
int32_t pb_run(int64_t job);

/* Starts a job in the background; pb_wait returns its status.
   A brief job, or any job in a forked child, runs before this call returns. */
int32_t pb_start(int64_t job);

/* Waits for a started job, for at most that long, or without limit if the time is negative.
   Once finished is 1 the status is the job's. Progress runs from 0 to 1. */
int32_t pb_wait(int64_t job, int32_t milliseconds, int32_t *finished, double *progress);

/* Asks a job to stop, and returns at once. Safe from any thread, but not from a signal handler. */
int32_t pb_cancel(int64_t job);

/* Describes a result: PB_NUMBERS and a count, or PB_TEXTS and a size in bytes.
   The result "names" lists the others. */
int32_t pb_result_size(int64_t job, const char *name, int32_t *kind, int64_t *length);

/* Copies a result's numbers into a buffer with room for that many. */
int32_t pb_result_doubles(int64_t job, const char *name, double *buffer, int64_t capacity);

/* Copies a result's texts, each ended by NUL, into a buffer of that many bytes. */
int32_t pb_result_texts(int64_t job, const char *name, char *buffer, int64_t capacity);

#ifdef __cplusplus
}
#endif

#endif
