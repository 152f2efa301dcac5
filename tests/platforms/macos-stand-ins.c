/* As much of macOS's libSystem as the probe reaches, made of glibc. A call to any other import stops the run by name. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "macos-loader.h"

#define BILLION INT64_C(1000000000)
#define MEMORY_BYTES (INT64_C(8) << 30)
enum { CORES = 2, PAGE_BYTES = 16384 };

/* These take and return the same on both systems. Each lock type of macOS has room for glibc's. */
static const char SAME[] =
    " abort acos acosh asin asinh atan atan2 atanh bzero calloc cbrt cos cosh exp fma fmod free getenv getpid"
    " gettimeofday log log10 log2 malloc memcpy memmove memset modf mprotect munmap nanosleep pow pthread_attr_destroy"
    " pthread_attr_init pthread_attr_setstacksize pthread_cond_broadcast pthread_cond_destroy pthread_cond_init"
    " pthread_cond_signal pthread_cond_wait pthread_condattr_destroy pthread_condattr_init pthread_create pthread_join"
    " pthread_mutex_destroy pthread_mutex_init pthread_mutex_lock pthread_mutex_unlock pthread_mutexattr_destroy"
    " pthread_mutexattr_init pthread_self sched_yield sin sinh strcasecmp strcat strcmp strcpy strlen strncat strncmp"
    " strncpy strrchr strstr strtok_r strtoll strtoull tan tanh write ";

/* These succeed and do nothing. With no signals, a collection waits for each thread to reach a safe point by itself. */
static const char IDLE[] =
    " __cxa_atexit _dyld_register_func_for_remove_image atexit madvise pthread_kill pthread_setname_np pthread_sigmask"
    " sigaction signal task_set_exception_ports vm_deallocate ";

/* These fail. */
static const char REFUSED[] = " getrlimit statfs ";

static int succeed(void) { return 0; }
static int refuse(void) { return -1; }

/* The runtime looks for /proc, which a Mac does not have, and for libdispatch, which it can do without. */
static void *open_nothing(void) { return NULL; }

_Alignas(16) _Thread_local char thread_variables[THREAD_BYTES];

/* Gets a variable's descriptor, whose third word is its offset, and may change no register but x0, x16 and x17. */
void _tlv_bootstrap(void);
void keep_registers(void);
__asm__(".text\n_tlv_bootstrap: ldr x0, [x0, #16]\n mrs x16, tpidr_el0\n add x0, x0, x16\n"
        " add x0, x0, #:tprel_hi12:thread_variables, lsl #12\n add x0, x0, #:tprel_lo12_nc:thread_variables\n"
        "keep_registers: ret");

int __cxa_thread_atexit_impl(void (*destructor)(void *), void *object, void *module);
static void at_thread_exit(void (*destructor)(void *), void *object) {
  __cxa_thread_atexit_impl(destructor, object, &image);
}

static int *error_number(void) { return &errno; }

static void *map(void *place, size_t size, int protection, int flags) {
  int fixed = flags & 0x10 ? MAP_FIXED : 0;
  /* The runtime counts on Apple's larger pages. */
  size_t slack = fixed ? 0 : PAGE_BYTES;
  char *start = mmap(place, size + slack, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | fixed, -1, 0);
  return start == MAP_FAILED ? start : start + (-(uintptr_t)start & (PAGE_BYTES - 1));
}

static long configuration(int name) {
  switch (name) {
  case 29: return PAGE_BYTES;
  case 57: case 58: return CORES;
  case 200: return MEMORY_BYTES / PAGE_BYTES;
  default: give_up("has no answer for", "sysconf");
  }
}

static int setting(const char *name, void *value, size_t *size) {
  int64_t answer = strstr(name, "cachesize") ? 4 << 20 : 0;
  if (!strcmp(name, "hw.memsize")) answer = MEMORY_BYTES;
  if (!strncmp(name, "hw.optional.", strlen("hw.optional."))) answer = 1;
  if (answer == 0) return -1;
  memcpy(value, &answer, *size);
  return 0;
}

/* The only name that the runtime looks up is that of the percentage of memory that is free. */
enum { PERCENT_FREE = -1, HARDWARE = 6, MEMORY_SIZE = 24 };

static int number_setting(const char *name, int *path, size_t *length) {
  (void)name;
  if (path) path[0] = PERCENT_FREE;
  *length = 1;
  return 0;
}

static int numbered_setting(const int *path, unsigned length, void *value, size_t *size) {
  if (length == 2 && path[0] == HARDWARE && path[1] == MEMORY_SIZE) return setting("hw.memsize", value, size);
  if (path[0] != PERCENT_FREE) return -1;
  *(uint32_t *)value = 90;
  return 0;
}

static int read_clock(int clock, struct timespec *now) { return clock_gettime(clock ? CLOCK_MONOTONIC : CLOCK_REALTIME, now); }

static int64_t nanoseconds(int clock) {
  struct timespec now;
  read_clock(clock, &now);
  return now.tv_sec * BILLION + now.tv_nsec;
}

static int wait_at_most(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *span) {
  enum { TIMED_OUT = 60 };
  int64_t end = nanoseconds(0) + span->tv_sec * BILLION + span->tv_nsec;
  int status = pthread_cond_timedwait(condition, mutex, &(struct timespec){end / BILLION, end % BILLION});
  return status == ETIMEDOUT ? TIMED_OUT : status;
}

static int set_mutex_type(pthread_mutexattr_t *attributes, int type) {
  return pthread_mutexattr_settype(attributes, type == 2 ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL);
}

static int set_detached(pthread_attr_t *attributes, int state) {
  return pthread_attr_setdetachstate(attributes, state == 2 ? PTHREAD_CREATE_DETACHED : PTHREAD_CREATE_JOINABLE);
}

/* Only the unwinder's cache has a read-write lock. */
static pthread_mutex_t unwinder_lock = PTHREAD_MUTEX_INITIALIZER;
static int lock_unwinder(void) { return pthread_mutex_lock(&unwinder_lock); }
static int unlock_unwinder(void) { return pthread_mutex_unlock(&unwinder_lock); }

static size_t stack_of(pthread_t thread, void **bottom) {
  pthread_attr_t attributes;
  size_t size;
  pthread_getattr_np(thread, &attributes);
  pthread_attr_getstack(&attributes, bottom, &size);
  pthread_attr_destroy(&attributes);
  return size;
}

static size_t stack_size(pthread_t thread) { return stack_of(thread, &(void *){NULL}); }

static char *stack_top(pthread_t thread) {
  void *bottom;
  size_t size = stack_of(thread, &bottom);
  return (char *)bottom + size;
}

static int thread_id(pthread_t thread, uint64_t *id) { return *id = thread ? thread : pthread_self(), 0; }

/* The runtime lists the threads to make each pass a memory barrier, which x86-64 under qemu does not need. */
static int list_no_threads(int task, void **threads, uint32_t *count) { return (void)task, *threads = NULL, *count = 0; }

static int fill_at_random(void *bytes, size_t size) { return getrandom(bytes, size, 0) < 0; }

static int describe_address(const void *address, Dl_info *found) {
  (void)address;
  *found = (Dl_info){.dli_fname = "libpanelbridge.dylib", .dli_fbase = image};
  return 1;
}

static uint8_t *section_data(const void *header, const char *segment, const char *name, unsigned long *size) {
  (void)header;
  return find_section(segment, name, size);
}

static uint64_t any_word = 1;

#define AS(name, replacement) {name, (uintptr_t)(replacement)}
static const struct {
  const char *name;
  uintptr_t address;
} ADAPTED[] = {
    AS("CCRandomGenerateBytes", fill_at_random), AS("__chkstk_darwin", keep_registers), AS("__error", error_number),
    AS("__stack_chk_guard", &any_word), AS("__stderrp", &stderr), AS("_tlv_atexit", at_thread_exit),
    AS("_tlv_bootstrap", _tlv_bootstrap), AS("arc4random_buf", fill_at_random), AS("clock_gettime", read_clock),
    AS("clock_gettime_nsec_np", nanoseconds), AS("dladdr", describe_address), AS("getsectiondata", section_data),
    AS("mach_task_self_", &any_word), AS("mmap", map), AS("pthread_attr_setdetachstate", set_detached),
    AS("pthread_cond_timedwait_relative_np", wait_at_most), AS("pthread_get_stackaddr_np", stack_top),
    AS("pthread_get_stacksize_np", stack_size), AS("pthread_mutexattr_settype", set_mutex_type),
    AS("pthread_rwlock_rdlock", lock_unwinder), AS("pthread_rwlock_unlock", unlock_unwinder),
    AS("pthread_rwlock_wrlock", lock_unwinder), AS("pthread_threadid_np", thread_id), AS("sysconf", configuration),
    AS("fopen", open_nothing), AS("sysctlbyname", setting), AS("task_threads", list_no_threads),
    AS("dlopen", open_nothing), AS("sysctl", numbered_setting), AS("sysctlnametomib", number_setting),
};

static void report_missing(const char *import) { give_up("has no stand-in for", import); }

/* Code that calls report_missing with the import's name. */
static uintptr_t trap_for(const char *import) {
  const struct {
    uint32_t load_x0, load_x1, jump_to_x1, padding;
    const char *name;
    void (*report)(const char *);
  } code = {0x58000080, 0x580000a1, 0xd61f0020, 0, import, report_missing};
  char *page = mmap(NULL, sizeof code, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memcpy(page, &code, sizeof code);
  __builtin___clear_cache(page, page + sizeof code);
  return (uintptr_t)page;
}

uintptr_t stand_in(const char *import) {
  /* An import has an underscore before its C name, and may have a variant after it, as in _close$NOCANCEL. */
  char name[128], spaced[sizeof name + 2];
  snprintf(name, sizeof name, "%.*s", (int)strcspn(import + 1, "$"), import + 1);
  snprintf(spaced, sizeof spaced, " %s ", name);
  for (size_t i = 0; i < sizeof ADAPTED / sizeof *ADAPTED; i++) {
    if (!strcmp(ADAPTED[i].name, name)) return ADAPTED[i].address;
  }
  if (strstr(SAME, spaced)) return (uintptr_t)dlsym(RTLD_DEFAULT, name);
  if (strstr(IDLE, spaced)) return (uintptr_t)succeed;
  if (strstr(REFUSED, spaced)) return (uintptr_t)refuse;
  return trap_for(import);
}
