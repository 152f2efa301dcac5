/* Maps a dylib for Apple silicon into a process of Linux on Arm, as dyld would, so that the probe can run its code.
   macos-stand-ins.c plays libSystem. This tests neither dyld, nor the signature's acceptance, nor signals. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "macos-loader.h"
#include "platform.h"

enum { SYMBOL_TABLE = 0x2, SEGMENT = 0x19, FIXUPS = 0x22, COMMAND_BITS = 0xff, MOST_SEGMENTS = 8, IMAGE_BYTES = 64 << 20 };

struct header {
  uint32_t magic, cpu, subtype, file_type, commands, commands_size, flags, reserved;
};
struct command {
  uint32_t kind, size, fields[];
};
struct segment {
  uint32_t kind, size;
  char name[16];
  uint64_t address, memory_size, file_offset, file_size;
  uint32_t most_protection, protection, sections, flags;
};
struct section {
  char name[16], segment[16];
  uint64_t address, size;
  uint32_t unused[8];
};
struct symbol {
  uint32_t name, kind;
  uint64_t address;
};

uint8_t *image;
static uint8_t *file;
static const struct segment *segments[MOST_SEGMENTS];
static int segment_count;
static const uint32_t *symbol_table;

void give_up(const char *what, const char *name) {
  fprintf(stderr, "macOS loader: %s %s\n", what, name);
  abort();
}

uint8_t *find_section(const char *segment, const char *name, unsigned long *size) {
  for (int s = 0; s < segment_count; s++) {
    const struct section *section = (const void *)(segments[s] + 1);
    for (uint32_t i = 0; i < segments[s]->sections; i++, section++) {
      if (strncmp(section->segment, segment, 16) || strncmp(section->name, name, 16)) continue;
      *size = section->size;
      return image + section->address;
    }
  }
  *size = 0;
  return NULL;
}

/* LEB128: seven bits to a byte, the lowest first. */
static uint64_t read_number(const uint8_t **next) {
  uint64_t number = 0;
  for (int shift = 0;; shift += 7) {
    number |= (uint64_t)(**next & 0x7f) << shift;
    if (*(*next)++ < 0x80) return number;
  }
}

/* The opcodes are those of REBASE_OPCODE_* in <mach-o/loader.h>. */
static void rebase(const uint8_t *next, uint32_t size) {
  uint64_t place = 0;
  for (const uint8_t *end = next + size; next < end;) {
    uint64_t small = *next & 0xf, times = 0, skip = 0;
    switch (*next++ >> 4) {
    case 0: case 1: break;
    case 2: place = segments[small]->address + read_number(&next); break;
    case 3: place += read_number(&next); break;
    case 4: place += 8 * small; break;
    case 5: times = small; break;
    case 6: times = read_number(&next); break;
    case 7: times = 1, skip = read_number(&next); break;
    case 8: times = read_number(&next), skip = read_number(&next); break;
    default: give_up("unknown opcode in", "rebase");
    }
    for (; times > 0; times--, place += 8 + skip) *(uintptr_t *)(image + place) += (uintptr_t)image;
  }
}

/* Those of BIND_OPCODE_* that lld writes for imports with no addend. */
static void bind(const uint8_t *next, uint32_t size) {
  uint64_t place = 0;
  const char *name = "";
  for (const uint8_t *end = next + size; next < end;) {
    uint64_t small = *next & 0xf, times = 0, skip = 0;
    switch (*next++ >> 4) {
    case 0: case 1: case 5: break;
    case 4: name = (const char *)next, next += strlen(name) + 1; break;
    case 7: place = segments[small]->address + read_number(&next); break;
    case 8: place += read_number(&next); break;
    case 9: times = 1; break;
    case 10: times = 1, skip = read_number(&next); break;
    case 11: times = 1, skip = 8 * small; break;
    case 12: times = read_number(&next), skip = read_number(&next); break;
    default: give_up("unknown opcode in", "bind");
    }
    for (; times > 0; times--, place += 8 + skip) *(uintptr_t *)(image + place) = stand_in(name);
  }
}

static void map_image(void) {
  const struct header *header = (const void *)file;
  const struct command *command = (const void *)(header + 1);
  for (uint32_t i = 0; i < header->commands; i++, command = (const void *)((const char *)command + command->size)) {
    const uint32_t *fields = command->fields;
    if (command->kind == SEGMENT) {
      const struct segment *segment = segments[segment_count++] = (const void *)command;
      memcpy(image + segment->address, file + segment->file_offset, segment->file_size);
      /* A fixup in code then faults here, as it would on a Mac. */
      mprotect(image + segment->address, segment->memory_size, (int)segment->protection);
    } else if (command->kind == SYMBOL_TABLE) {
      symbol_table = fields;
    } else if ((command->kind & COMMAND_BITS) == FIXUPS) {
      rebase(file + fields[0], fields[1]);
      bind(file + fields[2], fields[3]);
      bind(file + fields[6], fields[7]);
    }
  }
}

void *open_library(const char *path, int inherited, const char **reason) {
  (void)inherited;
  *reason = "The dylib could not be read.";
  FILE *stream = fopen(path, "rb");
  file = malloc(IMAGE_BYTES);
  if (!stream || fread(file, 1, IMAGE_BYTES, stream) == 0) return NULL;
  fclose(stream);
  image = mmap(NULL, IMAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  map_image();

  unsigned long size;
  if (find_section("__DATA", "__thread_data", &size)) give_up("cannot fill", "__thread_data");
  find_section("__DATA", "__thread_bss", &size);
  if (size > THREAD_BYTES) give_up("has no room for", "__thread_bss");
  void (**constructors)(void) = (void *)find_section("__DATA_CONST", "__mod_init_func", &size);
  for (size_t i = 0; i < size / sizeof *constructors; i++) constructors[i]();
  return image;
}

void *find_function(void *library, const char *name) {
  const struct symbol *symbols = (const void *)(file + symbol_table[0]);
  const char *names = (const char *)file + symbol_table[2];
  for (uint32_t i = 0; i < symbol_table[1]; i++) {
    if (!strcmp(names + symbols[i].name + strlen("_"), name)) return (uint8_t *)library + symbols[i].address;
  }
  return NULL;
}

const char *start_runtime(const char *(*first_call)(void), int is_copy) {
  (void)is_copy;
  return first_call();
}
