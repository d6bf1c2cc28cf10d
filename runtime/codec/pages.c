#include "pages.h"

#ifdef __linux__
#include <stdint.h>
#include <sys/mman.h>

enum { HUGE_PAGE_SIZE = 2 << 20, HEADER_SIZE = HUGE_PAGE_SIZE - ONE_HUGE_PAGE };

typedef struct {
  void *start;
  size_t size;
} Mapping;

void *allocate_pages(size_t size) {
  size_t rounded = (HEADER_SIZE + size + HUGE_PAGE_SIZE - 1) / HUGE_PAGE_SIZE * HUGE_PAGE_SIZE;
  Mapping mapping = {.size = rounded + HUGE_PAGE_SIZE};
  mapping.start = mmap(NULL, mapping.size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (mapping.start == MAP_FAILED) return NULL;
  char *aligned = (char *)mapping.start + (-(uintptr_t)mapping.start & (HUGE_PAGE_SIZE - 1));
  if (size > HUGE_PAGE_SIZE / 4) madvise(aligned, rounded, MADV_HUGEPAGE);
  *(Mapping *)(void *)aligned = mapping;
  return aligned + HEADER_SIZE;
}

void free_pages(void *pages) {
  if (!pages) return;
  Mapping mapping = *(Mapping *)(void *)((char *)pages - HEADER_SIZE);
  munmap(mapping.start, mapping.size);
}
#else
#include <stdlib.h>

void *allocate_pages(size_t size) { return malloc(size); }
void free_pages(void *pages) { free(pages); }
#endif
