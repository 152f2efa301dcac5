/* Opens the core. It is never closed, because its runtime cannot be unloaded. */
#include "library.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* The runtime aborts the process if it cannot start, which takes a heap, a thread and that thread's malloc arena. */
enum { LEAST_MEGABYTES = 256 };

struct core_functions core;

/* A forked child loads the same file again, and must find the same version in it. */
static char core_path[4096], core_version[64];

/* How many runtimes this process and its forebears have started. */
static int runtimes;

/* Signals a panelbridge_error, with a subclass unless that is NULL. */
static void fail(const char *subclass, const char *format, ...) {
  char message[1024];
  va_list values;
  va_start(values, format);
  vsnprintf(message, sizeof message, format, values);
  va_end(values);

  SEXP classes = PROTECT(Rf_allocVector(STRSXP, subclass ? 2 : 1));
  if (subclass) SET_STRING_ELT(classes, 0, Rf_mkChar(subclass));
  SET_STRING_ELT(classes, XLENGTH(classes) - 1, Rf_mkChar("panelbridge_error"));
  SEXP text = PROTECT(Rf_mkString(message));
  SEXP condition = PROTECT(Rf_lang3(Rf_install("errorCondition"), text, classes));
  SET_TAG(CDDR(condition), Rf_install("class"));
  Rf_eval(PROTECT(Rf_lang2(Rf_install("stop"), condition)), R_BaseEnv);
  UNPROTECT(4);
}

/* ISO C has no cast from an object pointer to a function pointer. */
static void find(void *library, const char *name, void *function) {
  void *address = find_function(library, name);
  if (!address) fail(NULL, "The PanelBridge library has no function '%s'. Reinstall the package.", name);
  memcpy(function, &address, sizeof address);
}

/* Fills `core` with a library whose runtime this process started, and returns its version. */
static const char *open_core(void) {
  int64_t megabytes = address_space_left() / (1 << 20);
  if (megabytes < LEAST_MEGABYTES) {
    fail("panelbridge_memory_error",
         "PanelBridge needs %d MB of address space to start, and the limit (ulimit -v) leaves %d MB. "
         "Free some memory or raise the limit.",
         LEAST_MEGABYTES, megabytes < 0 ? 0 : (int)megabytes);
  }

  const char *reason = "";
  void *library = open_library(core_path, runtimes, &reason);
  if (!library && runtimes > 0) {
    fail(NULL, "This forked process could not load a copy of the PanelBridge library: %s. Use a PSOCK cluster.", reason);
  }
  if (!library) fail(NULL, "The PanelBridge library could not be loaded: %s", reason);

  struct core_functions found;
#define FIND(name) find(library, #name, &found.name);
  CORE_FUNCTIONS(FIND)
#undef FIND
  core = found;
  const char *version = start_runtime(core.pb_version, runtimes > 0);
  runtimes++;
  return version;
}

/* An inherited runtime still lists the parent's threads, and crashes or waits when it next looks at them. */
void require_own_core(void) {
  if (runtimes == 0) fail(NULL, "The PanelBridge library is not loaded.");
  if (runtime_is_inherited()) open_core();
  if (strcmp(core.pb_version(), core_version) != 0) {
    fail(NULL, "Version %s of PanelBridge was installed during this session. Restart R.", core.pb_version());
  }
}

/* Returns the library's version and build. */
SEXP load_core(SEXP path) {
  if (runtimes == 0) {
    SEXP text = PROTECT(Rf_asChar(path));
    snprintf(core_path, sizeof core_path, "%s", PATHS_ARE_UTF8 ? Rf_translateCharUTF8(text) : Rf_translateChar(text));
    UNPROTECT(1);
    snprintf(core_version, sizeof core_version, "%s", open_core());
  }
  require_own_core();

  SEXP identity = PROTECT(Rf_allocVector(STRSXP, 2));
  SET_STRING_ELT(identity, 0, Rf_mkChar(core_version));
  SET_STRING_ELT(identity, 1, Rf_mkChar(core.pb_build()));
  UNPROTECT(1);
  return identity;
}
