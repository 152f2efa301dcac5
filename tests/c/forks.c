/* A child that is forked after a job starts a thread, and then gets its parent's numbers. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "panelbridge.h"

enum { SECONDS_FOR_THE_CHILD = 60 };

/* Simulates a study that is large enough for the runtime to collect, and returns its number of visits. */
static int64_t visits(void) {
  int64_t job, length = 0;
  int32_t kind;
  int failed = pb_job_new(&job) || pb_set_text(job, "task", "simulate") || pb_set_text(job, "design", "general") ||
               pb_set_number(job, "n", 200000) || pb_set_number(job, "seed", 1) || pb_run(job) ||
               pb_result_size(job, "column.id", &kind, &length) || pb_job_free(job);
  if (failed) exit(EXIT_FAILURE);
  return length;
}

static void *count_visits(void *count) {
  *(int64_t *)count = visits();
  return NULL;
}

int main(void) {
  int64_t expected = visits();
  if (fork() == 0) {
    alarm(SECONDS_FOR_THE_CHILD);
    pthread_t thread;
    int64_t on_thread = 0;
    if (pthread_create(&thread, NULL, count_visits, &on_thread) == 0) pthread_join(thread, NULL);
    return on_thread == expected && visits() == expected ? EXIT_SUCCESS : EXIT_FAILURE;
  }
  int status;
  wait(&status);
  printf("status %d\n", status);
  return EXIT_SUCCESS;
}
