/* Fits a model through the header alone:
     cc client.c -Iinclude -Llib -lpanelbridge -Wl,-rpath,'$ORIGIN/lib' -o client && ./client
   Everybody is seen at times 1 and 2, so the estimate is known: the treated have half the controls' events. */
#include <stdio.h>
#include <stdlib.h>

#include "panelbridge.h"

#define LENGTH(array) ((int64_t)(sizeof(array) / sizeof(array)[0]))

static void check(int32_t status) {
  if (status == PB_OK) return;
  char message[512];
  pb_last_error(message, LENGTH(message));
  fprintf(stderr, "status %d: %s\n", (int)status, message);
  exit(EXIT_FAILURE);
}

static void print_result(int64_t job, const char *name) {
  int32_t kind;
  int64_t length;
  check(pb_result_size(job, name, &kind, &length));
  double *values = malloc((size_t)length * sizeof *values);
  if (kind != PB_NUMBERS || !values) exit(EXIT_FAILURE);
  check(pb_result_doubles(job, name, values, length));
  printf("%s", name);
  for (int64_t i = 0; i < length; i++) printf(" %.12g", values[i]);
  printf("\n");
  free(values);
}

int main(void) {
  const int32_t id[] = {1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6};
  const double time[] = {1, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2};
  const double count[] = {3, 1, 0, 2, 4, 2, 1, 0, 2, 1, 0, 2};
  const double treated[] = {0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1};
  const char terms[] = "treated";
  printf("version %s\nbuild %s\n", pb_version(), pb_build());

  int64_t job;
  check(pb_job_new(&job));
  check(pb_set_int32s(job, "id", id, LENGTH(id)));
  check(pb_set_doubles(job, "time", time, LENGTH(time)));
  check(pb_set_doubles(job, "response", count, LENGTH(count)));
  check(pb_set_doubles(job, "x", treated, LENGTH(treated)));
  check(pb_set_texts(job, "terms", terms, LENGTH(terms)));
  check(pb_set_text(job, "method", "AEE"));
  check(pb_set_text(job, "se", "Sandwich"));
  check(pb_run(job));

  print_result(job, "converged");
  print_result(job, "ratio");
  print_result(job, "se");
  print_result(job, "baseline.value");
  check(pb_job_free(job));
  return EXIT_SUCCESS;
}
