/* Windows has no fork, no SIGPIPE and no ulimit, which leaves only the loading. */
#include "platform.h"

#ifdef _WIN32
#include <stdio.h>
#include <string.h>
#include <windows.h>

enum { LONGEST_PATH = 4096 };

int runtime_is_inherited(void) { return 0; }

int64_t address_space_left(void) { return INT64_MAX; }

static const char *last_failure(void) {
  static char reason[512];
  DWORD code = GetLastError();
  int used = snprintf(reason, sizeof reason, "Windows error %lu. ", code);
  FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK, NULL, code, 0,
                 reason + used, (DWORD)(sizeof reason - (size_t)used), NULL);
  return reason;
}

void *open_library(const char *path, int inherited, const char **reason) {
  (void)inherited;
  wchar_t wide[LONGEST_PATH];
  HMODULE library = NULL;
  if (MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, wide, LONGEST_PATH)) {
    /* R writes paths with slashes, which LoadLibrary does not promise to read. */
    for (wchar_t *letter = wide; *letter; letter++) {
      if (*letter == L'/') *letter = L'\\';
    }
    library = LoadLibraryW(wide);
  }
  if (!library) *reason = last_failure();
  return library;
}

/* ISO C has no cast from a function pointer to an object pointer. */
void *find_function(void *library, const char *name) {
  FARPROC function = GetProcAddress(library, name);
  void *address;
  memcpy(&address, &function, sizeof address);
  return address;
}

const char *start_runtime(const char *(*first_call)(void), int is_copy) {
  (void)is_copy;
  return first_call();
}
#endif
