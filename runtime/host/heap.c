/* The engine's allocator. A start is so short that page faults and musl's mmap calls would be most of
 * it, so this carves blocks from large regions and recycles them by size, never giving memory back. */
#include "heap.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "../codec/pages.h"

enum { STEP = 256, LARGEST_CARVED = 64 << 10 };

typedef struct Block {
  size_t size;
  struct Block *next_free;
} Block;

static Block *free_blocks[LARGEST_CARVED / STEP + 1];
static char *unused, *region_end;

static bool add_region(void) {
  char *region = allocate_pages(ONE_HUGE_PAGE);
  if (!region) return false;
  unused = region;
  region_end = region + ONE_HUGE_PAGE;
  return true;
}

void *heap_take(size_t size) {
  if (size > ONE_HUGE_PAGE) return NULL;
  size = (size + sizeof(Block) - 1) / sizeof(Block) * sizeof(Block);
  if ((size_t)(region_end - unused) < size && !add_region()) return NULL;
  unused += size;
  return unused - size;
}

static Block *carve(size_t size) {
  Block **list = &free_blocks[size / STEP], *block = *list;
  if (!block) return heap_take(sizeof(Block) + size);
  *list = block->next_free;
  return block;
}

static void *heap_malloc(void *opaque, size_t wanted) {
  (void)opaque;
  if (wanted > SIZE_MAX / 2) return NULL;
  size_t size = (wanted + STEP - 1) / STEP * STEP;
  Block *block = size <= LARGEST_CARVED ? carve(size) : malloc(sizeof(Block) + size);
  if (!block) return NULL;
  block->size = size;
  return block + 1;
}

static size_t heap_usable_size(const void *pointer) { return pointer ? ((const Block *)pointer - 1)->size : 0; }

static void heap_free(void *opaque, void *pointer) {
  (void)opaque;
  if (!pointer) return;
  Block *block = (Block *)pointer - 1;
  if (block->size > LARGEST_CARVED) {
    free(block);
  } else {
    block->next_free = free_blocks[block->size / STEP];
    free_blocks[block->size / STEP] = block;
  }
}

static void *heap_calloc(void *opaque, size_t count, size_t size) {
  size_t total;
  void *pointer = __builtin_mul_overflow(count, size, &total) ? NULL : heap_malloc(opaque, total);
  return pointer ? memset(pointer, 0, total) : NULL;
}

static void *heap_realloc(void *opaque, void *pointer, size_t size) {
  size_t old_size = heap_usable_size(pointer);
  if (pointer && size <= old_size) return pointer;
  void *moved = heap_malloc(opaque, size);
  if (moved && pointer) {
    memcpy(moved, pointer, old_size);
    heap_free(opaque, pointer);
  }
  return moved;
}

const JSMallocFunctions heap_functions = {heap_calloc, heap_malloc, heap_free, heap_realloc, heap_usable_size};
