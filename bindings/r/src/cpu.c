/* Asks the CPU itself, in ways that the compilers of old clusters know. */
#include "platform.h"

#ifdef __x86_64__
#include <cpuid.h>

enum { FMA = 1 << 12, MOVBE = 1 << 22, OSXSAVE = 1 << 27, AVX = 1 << 28, F16C = 1 << 29 };
enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 };
enum { LZCNT = 1 << 5 };
enum { SSE_AND_AVX_STATE = 6 };

static int has_all(unsigned int bits, unsigned int wanted) { return (bits & wanted) == wanted; }

int has_v3(void) {
  unsigned int a, b, c, d;
  if (__get_cpuid_max(0, 0) < 7) return 0;
  __cpuid(1, a, b, c, d);
  if (!has_all(c, FMA | MOVBE | OSXSAVE | AVX | F16C)) return 0;
  /* The system must save the wide registers when it switches threads. */
  __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  if (!has_all(a, SSE_AND_AVX_STATE)) return 0;
  __cpuid_count(7, 0, a, b, c, d);
  if (!has_all(b, BMI1 | AVX2 | BMI2)) return 0;
  __cpuid(0x80000001, a, b, c, d);
  return has_all(c, LZCNT);
}
#else
int has_v3(void) { return 0; }
#endif
