#include "handover.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MAX_SEGMENTS = 64 };

typedef struct {
  Elf64_Ehdr header;
  Elf64_Phdr segments[MAX_SEGMENTS];
  /* Where its address 0 is mapped. */
  char *base;
} Image;

static uintptr_t page_start(uintptr_t address) { return address & -getauxval(AT_PAGESZ); }

static uintptr_t page_end(uintptr_t address) { return page_start(address + getauxval(AT_PAGESZ) - 1); }

static bool read_headers(int fd, Image *image) {
  Elf64_Ehdr *header = &image->header;
  errno = ENOEXEC;
  if (pread(fd, header, sizeof *header, 0) != sizeof *header) return false;
  if (memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_type != ET_DYN) return false;
  if (header->e_phentsize != sizeof(Elf64_Phdr) || header->e_phnum > MAX_SEGMENTS) return false;
  size_t size = header->e_phnum * sizeof(Elf64_Phdr);
  return pread(fd, image->segments, size, (off_t)header->e_phoff) == (ssize_t)size;
}

static bool map_segment(int fd, char *base, const Elf64_Phdr *segment) {
  int access = (segment->p_flags & PF_R ? PROT_READ : 0) | (segment->p_flags & PF_W ? PROT_WRITE : 0) |
               (segment->p_flags & PF_X ? PROT_EXEC : 0);
  uintptr_t start = page_start(segment->p_vaddr), filled = segment->p_vaddr + segment->p_filesz;
  /* The reservation's own pages are the zeros that follow the file's part. */
  if (mprotect(base + start, page_end(segment->p_vaddr + segment->p_memsz) - start, access & ~PROT_EXEC) < 0) return false;
  if (segment->p_filesz == 0) return true;
  off_t offset = (off_t)page_start(segment->p_offset);
  if (mmap(base + start, filled - start, access, MAP_PRIVATE | MAP_FIXED, fd, offset) == MAP_FAILED) return false;
  if (segment->p_memsz > segment->p_filesz && access & PROT_WRITE) memset(base + filled, 0, page_end(filled) - filled);
  return true;
}

static bool map_image(int fd, Image *image) {
  const Elf64_Phdr *first = image->segments, *end = first + image->header.e_phnum;
  uintptr_t size = 0;
  for (const Elf64_Phdr *segment = first; segment < end; segment++) {
    if (segment->p_type == PT_LOAD) size = page_end(segment->p_vaddr + segment->p_memsz);
  }
  image->base = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (image->base == MAP_FAILED) return false;
  for (const Elf64_Phdr *segment = first; segment < end; segment++) {
    if (segment->p_type == PT_LOAD && !map_segment(fd, image->base, segment)) return false;
  }
  return true;
}

/* From these a loader learns that it is the program, and so takes options. Its first segment holds its headers. */
static void describe_image(Elf64_auxv_t *vector, const Image *image) {
  for (; vector->a_type != AT_NULL; vector++) {
    if (vector->a_type == AT_PHDR) vector->a_un.a_val = (uintptr_t)image->base + image->header.e_phoff;
    if (vector->a_type == AT_PHNUM) vector->a_un.a_val = image->header.e_phnum;
    if (vector->a_type == AT_ENTRY) vector->a_un.a_val = (uintptr_t)image->base + image->header.e_entry;
  }
}

/* The cleared register is the ABI's "function to register with atexit". */
static _Noreturn void jump(void *entry, void *stack) {
#if defined(__x86_64__)
  __asm__ volatile("mov %1, %%rsp; xor %%edx, %%edx; jmp *%0" : : "a"(entry), "c"(stack) : "rdx", "memory");
#elif defined(__aarch64__)
  __asm__ volatile("mov sp, %1; mov x0, #0; br %0" : : "r"(entry), "r"(stack) : "x0", "memory");
#else
#error "no way to enter a loader on this CPU"
#endif
  __builtin_unreachable();
}

static size_t length_with_null(char **list) {
  size_t length = 1;
  while (*list++) length++;
  return length;
}

/* A process begins with this at its stack pointer, a multiple of 16:
 *
 *   argc | argv ... NULL | environment ... NULL | auxiliary vector ... AT_NULL
 *
 * The kernel's own copy stays above the new one, so /proc/self/cmdline does not change. */
static _Noreturn void enter(const Image *image, char **argv, char **environment) {
  size_t arguments = length_with_null(argv), variables = length_with_null(environment), pairs = 1;
  for (Elf64_auxv_t *pair = (Elf64_auxv_t *)(environment + variables); pair->a_type != AT_NULL; pair++) pairs++;
  size_t inherited = variables + 2 * pairs;

  uintptr_t *stack = __builtin_alloca_with_align((1 + arguments + inherited) * sizeof *stack, 128);
  stack[0] = arguments - 1;
  memcpy(stack + 1, argv, arguments * sizeof *stack);
  memcpy(stack + 1 + arguments, environment, inherited * sizeof *stack);
  describe_image((Elf64_auxv_t *)(stack + 1 + arguments + variables), image);
  jump(image->base + image->header.e_entry, stack);
}

void hand_over_to_loader(char **argv, char **environment) {
  Image image;
  int fd = open(argv[0], O_RDONLY | O_CLOEXEC);
  if (fd < 0 || !read_headers(fd, &image) || !map_image(fd, &image)) return;
  close(fd);
  enter(&image, argv, environment);
}
