/* Works a library hard and prints every number, so that two platforms can be compared line by line.
   It reads the library's path from its input, in UTF-8, and opens it with the R package's own code in bindings/r/src.
   Run it with DOTNET_GCHeapHardLimit=3000000, which is 48 MB. */
#include <pthread.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "panelbridge.h"
#include "platform.h"

#define FUNCTIONS(X)                                                                                               \
  X(pb_version) X(pb_build) X(pb_last_error) X(pb_job_new) X(pb_job_free) X(pb_set_number) X(pb_set_text)          \
  X(pb_set_doubles) X(pb_set_texts) X(pb_run) X(pb_start) X(pb_wait) X(pb_cancel) X(pb_result_size)                \
  X(pb_result_doubles) X(pb_result_texts)

static struct {
#define DECLARE(name) __typeof__(name) *name;
  FUNCTIONS(DECLARE)
} core;

#define REQUIRE(condition) require(condition, #condition, __LINE__)
#define OK(call) REQUIRE(core.call == PB_OK)

enum { HEAP_LIMIT = 48 << 20, SUBJECTS = 120, REPLICATES = 6, ENDLESS = 10000, HOST_THREADS = 3 };

struct numbers {
  double *values;
  int64_t length;
};

struct texts {
  char *first, *end;
};

static struct numbers id, visit_time, count, event, x1, x2, arm;

static void require(int holds, const char *condition, int line) {
  if (holds) return;
  char message[512] = "";
  if (core.pb_last_error) core.pb_last_error(message, sizeof message);
  fprintf(stderr, "probe.c:%d: %s\n%s\n", line, condition, message);
  exit(EXIT_FAILURE);
}

static struct numbers read_numbers(int64_t job, const char *name) {
  int32_t kind;
  struct numbers found;
  OK(pb_result_size(job, name, &kind, &found.length));
  found.values = calloc((size_t)found.length + 1, sizeof(double));
  OK(pb_result_doubles(job, name, found.values, found.length));
  return found;
}

static struct texts read_texts(int64_t job, const char *name) {
  int32_t kind;
  int64_t size;
  OK(pb_result_size(job, name, &kind, &size));
  char *bytes = malloc((size_t)size + 1);
  OK(pb_result_texts(job, name, bytes, size));
  return (struct texts){bytes, bytes + size};
}

static char *after(char *text) { return text + strlen(text) + 1; }

static void print_numbers(int64_t job, const char *label) {
  struct texts names = read_texts(job, "names");
  for (char *name = names.first; name < names.end; name = after(name)) {
    int32_t kind;
    int64_t length;
    OK(pb_result_size(job, name, &kind, &length));
    if (kind != PB_NUMBERS) continue;
    struct numbers found = read_numbers(job, name);
    printf("%s %s:", label, name);
    for (int64_t i = 0; i < length; i++) printf(" %.17g", found.values[i]);
    printf("\n");
    free(found.values);
  }
  free(names.first);
}

static int have_same(int64_t one, int64_t other, const char *name) {
  struct numbers left = read_numbers(one, name), right = read_numbers(other, name);
  int same = left.length == right.length && !memcmp(left.values, right.values, (size_t)left.length * sizeof(double));
  free(left.values);
  free(right.values);
  return same;
}

static int64_t new_job(const char *task) {
  int64_t job;
  OK(pb_job_new(&job));
  OK(pb_set_text(job, "task", task));
  return job;
}

static int64_t new_simulation(double subjects) {
  int64_t job = new_job("simulate");
  OK(pb_set_text(job, "design", "wang2013-2"));
  OK(pb_set_number(job, "n", subjects));
  OK(pb_set_number(job, "digits", 1));
  OK(pb_set_number(job, "seed", 1));
  return job;
}

static void make_data(void) {
  int64_t job = new_simulation(SUBJECTS);
  OK(pb_run(job));
  print_numbers(job, "simulate");
  id = read_numbers(job, "column.id");
  visit_time = read_numbers(job, "column.time");
  count = read_numbers(job, "column.count");
  event = read_numbers(job, "column.count");
  x1 = read_numbers(job, "column.x1");
  x2 = read_numbers(job, "column.x2");
  arm = read_numbers(job, "column.x3");
  for (int64_t row = 0; row < event.length; row++) event.values[row] = count.values[row] > 1;
  OK(pb_job_free(job));
}

static void lend(int64_t job, const char *name, struct numbers column) {
  OK(pb_set_doubles(job, name, column.values, column.length));
}

/* Each visit stands for a subject of its own, whose event came before that one look or after it. */
static void lend_intervals(int64_t job) {
  static double *columns;
  int64_t rows = id.length;
  if (!columns) {
    columns = malloc(3 * (size_t)rows * sizeof *columns);
    REQUIRE(columns != NULL);
    for (int64_t row = 0; row < rows; row++) {
      int has_happened = event.values[row] > 0;
      columns[row] = (double)row;
      columns[rows + row] = has_happened ? 0 : visit_time.values[row];
      columns[2 * rows + row] = has_happened ? visit_time.values[row] : INFINITY;
    }
  }
  OK(pb_set_doubles(job, "id", columns, rows));
  OK(pb_set_doubles(job, "time", columns + rows, rows));
  OK(pb_set_doubles(job, "response", columns + 2 * rows, rows));
}

static int64_t new_fit(const char *method, const char *family) {
  int is_test = !strcmp(family, "test");
  int is_regression = !is_test && strcmp(family, "mean");
  int64_t job = new_job(is_regression ? "fit" : family);
  OK(pb_set_text(job, "method", method));
  OK(pb_set_number(job, "seed", 1));
  if (!strcmp(family, "interval")) {
    lend_intervals(job);
  } else {
    lend(job, "id", id);
    lend(job, "time", visit_time);
    lend(job, "response", strcmp(family, "status") ? count : event);
  }
  if (is_test) {
    lend(job, "group", arm);
    OK(pb_set_texts(job, "group.levels", "control\0treated", sizeof "control\0treated"));
  }
  if (is_regression) {
    lend(job, "x.0", x1);
    lend(job, "x.1", x2);
    OK(pb_set_texts(job, "terms", "x1\0x2", sizeof "x1\0x2"));
  }
  return job;
}

static int64_t start_bootstrap(const char *method, const char *family, int replicates, int threads) {
  int64_t job = new_fit(method, family);
  OK(pb_set_text(job, "se", "Bootstrap"));
  OK(pb_set_number(job, "R", replicates));
  OK(pb_set_number(job, "threads", threads));
  OK(pb_start(job));
  return job;
}

static int32_t outcome(int64_t job) {
  int32_t finished;
  double progress;
  return core.pb_wait(job, -1, &finished, &progress);
}

static void probe_method(const char *method, const char *family, int has_bootstrap) {
  char label[128];
  snprintf(label, sizeof label, "%s/%s", family, method);
  fprintf(stderr, "%s\n", label);
  int64_t fit = new_fit(method, family);
  OK(pb_run(fit));
  print_numbers(fit, label);
  OK(pb_job_free(fit));
  if (!has_bootstrap) return;

  int64_t serial = start_bootstrap(method, family, REPLICATES, 1);
  int64_t threaded = start_bootstrap(method, family, REPLICATES, 3);
  REQUIRE(outcome(serial) == PB_OK && outcome(threaded) == PB_OK);
  REQUIRE(have_same(serial, threaded, strcmp(family, "mean") ? "vcov" : "curve.se"));
  snprintf(label, sizeof label, "%s/%s/bootstrap", family, method);
  print_numbers(threaded, label);
  OK(pb_job_free(serial));
  OK(pb_job_free(threaded));
}

static void probe_methods(void) {
  int64_t job = new_job("describe");
  OK(pb_run(job));
  struct texts methods = read_texts(job, "method.name");
  char *family = read_texts(job, "method.family").first;
  char *variances = read_texts(job, "method.variances").first;
  OK(pb_job_free(job));
  for (char *method = methods.first; method < methods.end; method = after(method)) {
    probe_method(method, family, strstr(variances, "Bootstrap") != NULL);
    family = after(family);
    variances = after(variances);
  }
}

static void probe_errors(void) {
  const char *unknown = "m\xc3\xa9thode";
  char message[2048];
  int64_t job = new_fit(unknown, "count");
  REQUIRE(core.pb_run(job) == PB_DATA_ERROR);
  core.pb_last_error(message, sizeof message);
  REQUIRE(strstr(message, unknown) != NULL);
  REQUIRE(core.pb_run(job) == PB_BAD_ARGUMENT);
  OK(pb_job_free(job));
  REQUIRE(core.pb_run(job) == PB_BAD_HANDLE);
  REQUIRE(core.pb_job_new(NULL) == PB_BAD_ARGUMENT);
}

/* Once, and last: under so small a limit the runtime's collector does not recover fully (docs/c-interface.md). */
static void probe_full_heap(void) {
  int64_t job = new_simulation(5e6);
  REQUIRE(core.pb_run(job) == PB_OUT_OF_MEMORY);
  OK(pb_job_free(job));
  job = new_fit("AEE", "count");
  OK(pb_run(job));
  OK(pb_job_free(job));
}

static int64_t start_endless_job(void) {
  int64_t job = start_bootstrap("MLs", "count", ENDLESS, 2);
  int32_t finished = 0;
  for (double progress = 0; progress == 0;) OK(pb_wait(job, 5, &finished, &progress));
  REQUIRE(!finished);
  return job;
}

static void probe_cancelling(void) {
  int64_t job = start_endless_job();
  OK(pb_cancel(job));
  REQUIRE(outcome(job) == PB_CANCELLED);
  OK(pb_job_free(job));
  OK(pb_job_free(start_endless_job()));
}

/* Between them the threads get more results than the heap can hold, so it is collected while they run. */
static void *simulate_repeatedly(void *expected) {
  for (int64_t bytes = 0; bytes < HEAP_LIMIT / HOST_THREADS;) {
    int64_t job = new_simulation(2000);
    OK(pb_run(job));
    REQUIRE(have_same(job, *(int64_t *)expected, "column.count"));
    int32_t kind;
    int64_t rows;
    OK(pb_result_size(job, "column.id", &kind, &rows));
    bytes += rows * (int64_t)sizeof(double[6]);
    OK(pb_job_free(job));
  }
  return NULL;
}

static void probe_host_threads(void) {
  int64_t expected = new_simulation(2000);
  OK(pb_run(expected));
  pthread_t threads[HOST_THREADS];
  for (int i = 0; i < HOST_THREADS; i++) REQUIRE(!pthread_create(&threads[i], NULL, simulate_repeatedly, &expected));
  for (int i = 0; i < HOST_THREADS; i++) REQUIRE(!pthread_join(threads[i], NULL));
  OK(pb_job_free(expected));
}

static void load(void) {
  char path[4096];
  REQUIRE(fgets(path, sizeof path, stdin) != NULL);
  path[strcspn(path, "\r\n")] = '\0';
  const char *reason = "";
  void *library = open_library(path, 0, &reason);
  require(library != NULL, reason, __LINE__);
#define FIND(name)                                     \
  void *name##_address = find_function(library, #name); \
  REQUIRE(name##_address != NULL);                      \
  memcpy(&core.name, &name##_address, sizeof core.name);
  FUNCTIONS(FIND)
  const char *version = start_runtime(core.pb_version, 0);
  printf("version %s, build %s, CPU has v3: %d\n", version, core.pb_build(), has_v3());
}

int main(void) {
  load();
  make_data();
  probe_errors();
  probe_cancelling();
  probe_host_threads();
  probe_methods();
  probe_full_heap();
  /* The process must be able to end while a job runs. */
  start_bootstrap("AMM", "count", 100, 2);
  return EXIT_SUCCESS;
}
