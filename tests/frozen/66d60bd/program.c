/* A program written against the C interface of 66d60bd, with the numbers that it gave. Never edit it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "panelbridge.h"

#define REQUIRE(condition) require(condition, #condition, __LINE__)
#define OK(call) REQUIRE((call) == PB_OK)

enum { ROWS = 419 };
static int32_t id[ROWS];
static int64_t count[ROWS];
static double visit[ROWS], status[ROWS], y[ROWS], arm[ROWS], age[ROWS], weight[ROWS];

static const struct {
  const char *method, *variance;
  double coef[2], se[2];
} fits[] = {
    {"AEE", "Sandwich", {-0.138269772, 0.090010238}, {0.131347439, 0.050882531}},
    {"AEEX", "Sandwich", {-0.126858195, 0.092480941}, {0.133213307, 0.052530725}},
    {"HWZ", "Sandwich", {-0.129114667, 0.093990433}, {0.136547938, 0.053828815}},
    {"MPL", "Sandwich", {-0.186483544, 0.089554487}, {0.137814092, 0.051190115}},
    {"MPLs", "Sandwich", {-0.179848218, 0.092166032}, {0.139870394, 0.053180637}},
    {"MLs", "Sandwich", {-0.147869317, 0.087685448}, {0.132095122, 0.052157594}},
    {"GammaFrailty", "Sandwich", {-0.138495373, 0.090218674}, {0.130428246, 0.052027855}},
    {"EE.SWa", "Sandwich", {-0.019364764, 0.117368646}, {0.170161525, 0.069257911}},
    {"EE.SWb", "Sandwich", {0.050246778, 0.171397958}, {0.203793740, 0.084153547}},
    {"EE.SWc", "Sandwich", {-0.533739395, -0.001038646}, {0.342046552, 0.144880821}},
    {"EE.HSWc", "Sandwich", {-0.083114950, 0.160846201}, {0.111832814, 0.050705562}},
    {"EE.HSWm", "Sandwich", {-0.196180560, 0.106383640}, {0.139567819, 0.054564891}},
    {"FZSW", "Sandwich", {-0.196180560, 0.106383640}, {0.139567819, 0.054564891}},
    {"Rate", "Sandwich", {-0.138269772, 0.090010238}, {0.131347439, 0.050882531}},
    {"status", "Sandwich", {-0.166781568, 0.113682514}, {0.223284646, 0.086391130}},
    {"long", "Sandwich", {1.639894624, 0.150918819}, {0.460789731, 0.267721550}},
    {"AEE", "Jackknife", {-0.138269772, 0.090010238}, {0.139668631, 0.054583598}},
    {"MPL", "Bootstrap", {-0.186483544, 0.089554487}, {0.140084349, 0.046539633}},
};

static void require(int holds, const char *what, int line) {
  if (holds) return;
  char message[512];
  pb_last_error(message, sizeof message);
  fprintf(stderr, "line %d: %s failed. Last message: %s\n", line, what, message);
  exit(EXIT_FAILURE);
}

static int draw(int limit) {
  static int64_t state = 1;
  state = state * 48271 % 2147483647;
  return (int)(state % limit);
}

static void make_study(void) {
  int row = 0;
  for (int subject = 0; subject < 90; subject++) {
    int treated = subject % 2;
    int years = draw(41);
    int frailty = 1 + draw(3);
    int ticks = 0;
    for (int left = 3 + draw(5); left > 0; left--, row++) {
      for (int gap = 1 + draw(150); gap > 0; gap--, ticks++) {
        count[row] += draw(4000) < frailty * (30 - 10 * treated + years / 4);
      }
      id[row] = subject + 1;
      visit[row] = ticks / 100.0;
      status[row] = count[row] > 1;
      y[row] = treated + frailty + draw(100) / 50.0;
      arm[row] = treated;
      age[row] = (years - 20) / 10.0;
      weight[row] = 1 + subject % 3;
    }
  }
  REQUIRE(row == ROWS);
}

/* The caller frees the copy. */
static void *read_result(int64_t job, const char *name, int32_t *kind, int64_t *length) {
  OK(pb_result_size(job, name, kind, length));
  void *values = calloc((size_t)*length + 1, sizeof(double));
  REQUIRE(values != NULL);
  OK(*kind == PB_TEXTS ? pb_result_texts(job, name, values, *length) : pb_result_doubles(job, name, values, *length));
  return values;
}

static void expect(int64_t job, const char *name, int from, int many, const double *expected) {
  int32_t kind;
  int64_t length;
  double *found = read_result(job, name, &kind, &length);
  REQUIRE(kind == PB_NUMBERS && length >= from + many);
  for (int k = 0; k < many; k++) {
    if (fabs(found[from + k] - expected[k]) <= 1e-6 * (1 + fabs(expected[k]))) continue;
    fprintf(stderr, "%s[%d] is %.9f, not %.9f\n", name, from + k, found[from + k], expected[k]);
    exit(EXIT_FAILURE);
  }
  free(found);
}

static int64_t with_visits(const char *task) {
  int64_t job;
  OK(pb_job_new(&job));
  OK(pb_set_text(job, "task", task));
  OK(pb_set_int32s(job, "id", id, ROWS));
  OK(pb_set_doubles(job, "time", visit, ROWS));
  OK(pb_set_int64s(job, "response", count, ROWS));
  return job;
}

static int64_t with_model(const char *task, const char *method, const char *variance) {
  static const double knots[] = {2, 4};
  int64_t job = with_visits(task);
  OK(pb_set_doubles(job, "x.0", arm, ROWS));
  OK(pb_set_doubles(job, "x.1", age, ROWS));
  OK(pb_set_texts(job, "terms", "arm\0age", 8));
  OK(pb_set_text(job, "method", method));
  OK(pb_set_text(job, "se", variance));
  if (!strcmp(method, "status")) OK(pb_set_doubles(job, "response", status, ROWS));
  if (!strcmp(method, "long")) OK(pb_set_doubles(job, "response", y, ROWS));
  if (!strcmp(method, "MPLs") || !strcmp(method, "MLs") || !strcmp(method, "GammaFrailty") || !strcmp(method, "status")) {
    OK(pb_set_doubles(job, "knot_positions", knots, 2));
  }
  if (!strcmp(variance, "Bootstrap")) {
    OK(pb_set_number(job, "R", 20));
    OK(pb_set_number(job, "seed", 7));
  }
  return job;
}

/* A task on the AEE fit. The arrays that it is lent are kept until the program ends. */
static int64_t on_fit(int64_t fit, const char *task) {
  int64_t job = with_model(task, "AEE", "Sandwich");
  int32_t kind;
  int64_t size, length;
  char *names = read_result(fit, "names", &kind, &size);
  for (const char *name = names; name < names + size; name += strlen(name) + 1) {
    char prefixed[200];
    snprintf(prefixed, sizeof prefixed, "fit.%s", name);
    void *values = read_result(fit, name, &kind, &length);
    OK(kind == PB_TEXTS ? pb_set_texts(job, prefixed, values, length) : pb_set_doubles(job, prefixed, values, length));
  }
  free(names);
  return job;
}

static int64_t finished(int64_t job) {
  OK(pb_run(job));
  return job;
}

static void fit_every_method(void) {
  for (size_t k = 0; k < sizeof fits / sizeof fits[0]; k++) {
    printf("%s, %s\n", fits[k].method, fits[k].variance);
    int64_t job = with_model("fit", fits[k].method, fits[k].variance);
    int32_t done = 0;
    double progress;
    OK(pb_start(job));
    while (!done) OK(pb_wait(job, 50, &done, &progress));
    REQUIRE(progress == 1);
    expect(job, "converged", 0, 1, (double[]){1});
    expect(job, "coef", 0, 2, fits[k].coef);
    expect(job, "se", 0, 2, fits[k].se);
    OK(pb_job_free(job));
  }
  int64_t weighted = with_model("fit", "AEE", "Sandwich");
  OK(pb_set_doubles(weighted, "weights", weight, ROWS));
  expect(finished(weighted), "coef", 0, 2, (double[]){-0.267262275, 0.097070165});
  expect(weighted, "se", 0, 2, (double[]){0.096086960, 0.035233820});
}

static void run_other_tasks(void) {
  static const double times[] = {2, 5}, patient[] = {1, 0.5}, contrast[] = {1, -1};
  int64_t fit = finished(with_model("fit", "AEE", "Sandwich"));
  int64_t predict = on_fit(fit, "predict");
  OK(pb_set_doubles(predict, "times", times, 2));
  OK(pb_set_doubles(predict, "new_x", patient, 2));
  expect(finished(predict), "estimate", 0, 2, (double[]){3.056610303, 6.282771411});
  int64_t wald = on_fit(fit, "wald");
  OK(pb_set_doubles(wald, "contrast", contrast, 2));
  expect(finished(wald), "estimate", 0, 1, (double[]){-0.228280010});
  expect(finished(on_fit(fit, "residuals")), "fitted", 0, 3, (double[]){0.714990618, 0.733727793, 0.975510847});
  expect(finished(on_fit(fit, "influence")), "influence", 0, 3, (double[]){-0.004153288, 0.005979555, -0.006644097});
  expect(finished(with_visits("mean")), "curve.mean", 150, 1, (double[]){3.299346081});
  expect(finished(with_visits("panel")), "total", 0, 4, (double[]){0, 0, 3, 5});
}

static void meet_the_statuses(void) {
  REQUIRE(PB_OK == 0 && PB_DATA_ERROR == 1 && PB_BAD_ARGUMENT == 2 && PB_BAD_HANDLE == 3);
  REQUIRE(PB_OUT_OF_MEMORY == 4 && PB_CANCELLED == 5 && PB_INTERNAL_ERROR == 6 && PB_NUMBERS == 0 && PB_TEXTS == 1);
  int64_t job = with_model("fit", "no such method", "Sandwich");
  REQUIRE(pb_run(job) == PB_DATA_ERROR);
  REQUIRE(pb_last_error(NULL, 0) > 1);
  REQUIRE(pb_run(job) == PB_BAD_ARGUMENT);
  OK(pb_job_free(job));
  REQUIRE(pb_job_free(job) == PB_BAD_HANDLE);
  job = with_model("fit", "AEE", "Bootstrap");
  OK(pb_cancel(job));
  REQUIRE(pb_run(job) == PB_CANCELLED);
  OK(pb_job_free(job));
}

int main(void) {
  REQUIRE(strlen(pb_version()) > 0 && strlen(pb_build()) > 0);
  make_study();
  fit_every_method();
  run_other_tasks();
  meet_the_statuses();
  puts("All as released.");
  return EXIT_SUCCESS;
}
