/* What the .NET runtime's objects expect of Microsoft's C++ start-up library, which a cross-build does not have.
   The C library itself is Windows's own UCRT. docs/platforms.md says which of Microsoft's guards this lacks. */
#include <stddef.h>
#include <stdint.h>

typedef void (*routine)(void);

enum { PROCESS_DETACH = 0, PROCESS_ATTACH = 1, THREAD_ATTACH = 2 };

struct exit_table {
  routine *first, *last, *end;
};

void *malloc(size_t size);
void free(void *memory);
int _register_onexit_function(struct exit_table *table, routine function);
int _initialize_onexit_table(struct exit_table *table);
int _execute_onexit_table(struct exit_table *table);
int DllMain(void *module, uint32_t reason, void *reserved);

int _fltused;

/* Guards on the stack. The loader replaces this value by a random one, having found it through _load_config_used. */

#define UNSEEDED_COOKIE UINT64_C(0x2B992DDFA232)
uint64_t __security_cookie = UNSEEDED_COOKIE;

const struct {
  uint32_t size, unused[21];
  uint64_t *cookie, later_fields[4];
} _load_config_used = {.size = sizeof _load_config_used, .cookie = &__security_cookie};

/* Callers expect every register to be kept. Interrupt 0x29 ends the process at once, with the code in ecx. */
__attribute__((naked)) void __security_check_cookie(void) {
  __asm__("cmp __security_cookie(%rip), %rcx; jne 1f; ret; 1: mov $2, %ecx; int $0x29");
}

__attribute__((naked)) void __report_rangecheckfailure(void) { __asm__("mov $8, %ecx; int $0x29"); }

/* Microsoft's also checks the cookie of a frame that an exception passes through. This one lets it pass. */
int __GSHandlerCheck(void) { return 1; }

/* With Control Flow Guard off, an indirect call goes straight to its target. */
__attribute__((naked)) static void jump_to_target(void) { __asm__("jmp *%rax"); }
const routine __guard_dispatch_icall_fptr = jump_to_target;

/* Constructors. The linker sorts sections by name, which puts the objects' lists between these ends. */

#define PLACED_IN(name) __attribute__((section(name), used))
PLACED_IN(".CRT$XCA") static const routine process_constructors = NULL;
PLACED_IN(".CRT$XCZ") static const routine process_constructors_end = NULL;
PLACED_IN(".CRT$XDA") static const routine thread_constructors = NULL;
PLACED_IN(".CRT$XDZ") static const routine thread_constructors_end = NULL;

/* Unoptimised, because to the compiler the two ends are unrelated constants. */
__attribute__((optnone, noinline)) static void run_all(const routine *first, const routine *end) {
  for (const routine *next = first; next != end; next++) {
    if (*next) (*next)();
  }
}

/* Thread-local storage. */

uint32_t _tls_index;
_Thread_local char __tls_guard;
PLACED_IN(".tls") static char thread_data;
PLACED_IN(".tls$ZZZ") static char thread_data_end;

void __dyn_tls_on_demand_init(void) {
  if (__tls_guard) return;
  __tls_guard = 1;
  run_all(&thread_constructors, &thread_constructors_end);
}

void __dyn_tls_init(void *module, uint32_t reason, void *reserved) {
  (void)module, (void)reserved;
  if (reason == THREAD_ATTACH) __dyn_tls_on_demand_init();
}

static void (*const thread_callbacks[])(void *, uint32_t, void *) = {__dyn_tls_init, NULL};

const struct {
  const void *data, *data_end, *index, *callbacks;
  uint32_t zero_fill, characteristics;
} _tls_used = {&thread_data, &thread_data_end, &_tls_index, thread_callbacks, 0, 0};

/* Loading and exit. */

static struct exit_table at_exit;

int atexit(routine function) { return _register_onexit_function(&at_exit, function); }

int _DllMainCRTStartup(void *module, uint32_t reason, void *reserved) {
  if (reason == PROCESS_ATTACH) {
    if (__security_cookie == UNSEEDED_COOKIE) __security_cookie ^= __builtin_ia32_rdtsc() ^ (uintptr_t)&module;
    _initialize_onexit_table(&at_exit);
    run_all(&process_constructors, &process_constructors_end);
  }
  int succeeded = DllMain(module, reason, reserved);
  if (reason == PROCESS_DETACH) _execute_onexit_table(&at_exit);
  return succeeded;
}

/* C++'s std::nothrow, the new and new[] that take it, and delete and delete[] with and without a size. */

const char nothrow __asm__("?nothrow@std@@3Unothrow_t@1@B") = 0;
void *new_object(size_t size) __asm__("??2@YAPEAX_KAEBUnothrow_t@std@@@Z");
void *new_array(size_t size) __asm__("??_U@YAPEAX_KAEBUnothrow_t@std@@@Z");
void delete_object(void *memory) __asm__("??3@YAXPEAX@Z");
void delete_sized_object(void *memory) __asm__("??3@YAXPEAX_K@Z");
void delete_array(void *memory) __asm__("??_V@YAXPEAX@Z");
void delete_sized_array(void *memory) __asm__("??_V@YAXPEAX_K@Z");

void *new_object(size_t size) { return malloc(size ? size : 1); }
void *new_array(size_t size) { return new_object(size); }
void delete_object(void *memory) { free(memory); }
void delete_sized_object(void *memory) { free(memory); }
void delete_array(void *memory) { free(memory); }
void delete_sized_array(void *memory) { free(memory); }
