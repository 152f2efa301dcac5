/* All of the shim that depends on the operating system or the CPU. None of it calls R, whose headers clash with Windows's. */
#ifndef PANELBRIDGE_R_PLATFORM_H
#define PANELBRIDGE_R_PLATFORM_H

#include <stdint.h>

/* Whether open_library takes a path in UTF-8, and not in the locale's encoding. */
#ifdef _WIN32
enum { PATHS_ARE_UTF8 = 1 };
#else
enum { PATHS_ARE_UTF8 = 0 };
#endif

/* Whether the x86-64-v3 build can run here. */
int has_v3(void);

/* Whether the last runtime was started by a forebear of this process, which must now load a copy of the library. */
int runtime_is_inherited(void);

/* In bytes, under ulimit -v. INT64_MAX if there is no limit or no way to tell. */
int64_t address_space_left(void);

/* Opens the library, or a copy of it if the process has inherited some. On failure returns NULL and gives the reason. */
void *open_library(const char *path, int inherited, const char **reason);

void *find_function(void *library, const char *name);

/* Makes a library's first call, which starts its runtime, and returns what the call returns. */
const char *start_runtime(const char *(*first_call)(void), int is_copy);

#endif
