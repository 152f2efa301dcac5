#include "platform.h"

#ifndef _WIN32
#include <dlfcn.h>
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __linux__
#include <fcntl.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#endif

/* What the runtime reserves for its heap when nothing limits it. */
static const int64_t USUAL_HEAP_RANGE = INT64_C(256) << 30;

static pid_t runtime_owner;

int runtime_is_inherited(void) {
#ifdef __linux__
  return runtime_owner != 0 && runtime_owner != getpid();
#else
  return 0;
#endif
}

int64_t address_space_left(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur >= (rlim_t)INT64_MAX) return INT64_MAX;
  FILE *statistics = fopen("/proc/self/statm", "r");
  if (!statistics) return INT64_MAX;
  int64_t pages_in_use;
  int is_known = fscanf(statistics, "%" SCNd64, &pages_in_use) == 1;
  fclose(statistics);
  return is_known ? (int64_t)limit.rlim_cur - pages_in_use * sysconf(_SC_PAGESIZE) : INT64_MAX;
}

static void *open_by_name(const char *path, const char **reason) {
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (!library) *reason = dlerror();
  return library;
}

#ifdef __linux__
/* In memory if the kernel can (from 3.17). glibc has no function for that before 2.27. */
static int nameless_file(void) {
#ifdef SYS_memfd_create
  enum { CLOSE_ON_EXEC = 1 };
  int in_memory = (int)syscall(SYS_memfd_create, "libpanelbridge", CLOSE_ON_EXEC);
  if (in_memory >= 0) return in_memory;
#endif
  FILE *temporary = tmpfile();
  if (!temporary) return -1;
  int on_disk = fcntl(fileno(temporary), F_DUPFD_CLOEXEC, 0);
  fclose(temporary);
  return on_disk;
}

/* Returns the descriptor of a copy, or -1 with errno set. */
static int copy_file(const char *path) {
  int original = open(path, O_RDONLY | O_CLOEXEC);
  if (original < 0) return -1;
  int copy = nameless_file();
  ssize_t sent = copy < 0 ? -1 : 1;
  while (sent > 0) sent = sendfile(copy, original, NULL, INT32_MAX);
  int failure = errno;
  close(original);
  if (sent == 0) return copy;
  if (copy >= 0) close(copy);
  errno = failure;
  return -1;
}

static void *open_copy(const char *path, int inherited, const char **reason) {
  /* The loader returns the library that it has for a name, so each generation spells the name differently. */
  char name[sizeof "/proc/self/fd/2147483647" + 2 * (size_t)inherited];
  char *end = stpcpy(name, "/proc/self/fd/");
  for (int generation = 0; generation < inherited; generation++) end = stpcpy(end, "./");
  int copy = copy_file(path);
  if (copy < 0) {
    *reason = strerror(errno);
    return NULL;
  }
  snprintf(end, sizeof "2147483647", "%d", copy);
  void *library = open_by_name(name, reason);
  close(copy);
  return library;
}
#endif

void *open_library(const char *path, int inherited, const char **reason) {
#ifdef __linux__
  if (inherited > 0) return open_copy(path, inherited, reason);
#else
  (void)inherited;
#endif
  return open_by_name(path, reason);
}

void *find_function(void *library, const char *name) { return dlsym(library, name); }

/* Sets a variable unless the user has, and returns whether it did. */
static int set_default(const char *name, const char *value) { return !getenv(name) && setenv(name, value, 0) == 0; }

const char *start_runtime(const char *(*first_call)(void), int is_copy) {
  /* A parent forks about one child for each core. */
  int set_cores = is_copy && set_default("DOTNET_PROCESSOR_COUNT", "1");

  /* Left alone, the runtime asks for half of ulimit -v, whether or not that much is free. */
  int64_t heap_range = address_space_left() / 2;
  char hexadecimal[sizeof "7fffffffffffffff"];
  snprintf(hexadecimal, sizeof hexadecimal, "%" PRIx64, (uint64_t)heap_range);
  int set_range = heap_range < USUAL_HEAP_RANGE && set_default("DOTNET_GCRegionRange", hexadecimal);

  /* The runtime replaces R's handler. */
  struct sigaction on_broken_pipe;
  sigaction(SIGPIPE, NULL, &on_broken_pipe);
  const char *returned = first_call();
  sigaction(SIGPIPE, &on_broken_pipe, NULL);

  if (set_cores) unsetenv("DOTNET_PROCESSOR_COUNT");
  if (set_range) unsetenv("DOTNET_GCRegionRange");
  runtime_owner = getpid();
  return returned;
}
#endif
