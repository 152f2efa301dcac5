/* Chooses and opens the core. It is never closed, because its runtime cannot be unloaded. */
#include "library.h"

#include <dlfcn.h>
#include <signal.h>
#include <string.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

struct core_functions core;

SEXP cpu_has_v3(void) {
#ifdef __x86_64__
  unsigned int a, b, c, d;
  int movbe = __get_cpuid(1, &a, &b, &c, &d) && (c & bit_MOVBE);
  int lzcnt = __get_cpuid(0x80000001, &a, &b, &c, &d) && (c & bit_LZCNT);
  return Rf_ScalarLogical(movbe && lzcnt && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                          __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2"));
#else
  return Rf_ScalarLogical(FALSE);
#endif
}

/* ISO C has no cast from an object pointer to a function pointer. */
static void find(void *library, const char *name, void *function) {
  void *address = dlsym(library, name);
  if (!address) Rf_error("The PanelBridge library has no function '%s'. Reinstall the package.", name);
  memcpy(function, &address, sizeof address);
}

/* Returns the library's version and build. */
SEXP load_core(SEXP path) {
  struct sigaction on_broken_pipe;
  sigaction(SIGPIPE, NULL, &on_broken_pipe);

  void *library = dlopen(Rf_translateChar(Rf_asChar(path)), RTLD_NOW | RTLD_LOCAL);
  if (!library) Rf_error("The PanelBridge library could not be loaded: %s", dlerror());
  struct core_functions found;
#define FIND(name) find(library, #name, &found.name);
  CORE_FUNCTIONS(FIND)
#undef FIND
  core = found;

  /* The first call starts the runtime, which replaces R's handler. */
  const char *version = core.pb_version();
  sigaction(SIGPIPE, &on_broken_pipe, NULL);

  SEXP identity = PROTECT(Rf_allocVector(STRSXP, 2));
  SET_STRING_ELT(identity, 0, Rf_mkChar(version));
  SET_STRING_ELT(identity, 1, Rf_mkChar(core.pb_build()));
  UNPROTECT(1);
  return identity;
}
