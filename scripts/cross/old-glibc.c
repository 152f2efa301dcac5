/* glibc 2.27 and 2.29 gave these functions new versions, and a library takes the newest that it is linked against.
   link-linux.sh sends their calls here, to the first versions, which every later glibc still has. */
#ifdef __x86_64__
#define FIRST_VERSION "GLIBC_2.2.5"
#else
#define FIRST_VERSION "GLIBC_2.17"
#endif

#define WRAP(type, name, parameters, arguments)                      \
  __asm__(".symver first_" #name ", " #name "@" FIRST_VERSION);      \
  type first_##name parameters;                                      \
  type __wrap_##name parameters { return first_##name arguments; }

WRAP(double, exp, (double x), (x))
WRAP(double, log, (double x), (x))
WRAP(double, log2, (double x), (x))
WRAP(double, pow, (double x, double y), (x, y))
WRAP(float, expf, (float x), (x))
WRAP(float, logf, (float x), (x))
WRAP(float, log2f, (float x), (x))
WRAP(float, powf, (float x, float y), (x, y))
