#include <stdint.h>

/* Room for each thread's copy of the dylib's thread-local variables. */
enum { THREAD_BYTES = 4096 };

/* Where the dylib is mapped. */
extern uint8_t *image;

uint8_t *find_section(const char *segment, const char *name, unsigned long *size);

/* The address to bind an import to. */
uintptr_t stand_in(const char *import);

_Noreturn void give_up(const char *what, const char *name);
