/* Large buffers, in huge pages where the system has them: a launcher runs so briefly that faulting
 * memory in 4 kB at a time would cost as much as all its work. */
#pragma once
#include <stddef.h>

/* The most that fits in one huge page. */
enum { ONE_HUGE_PAGE = (2 << 20) - 64 };

void *allocate_pages(size_t size);
void free_pages(void *pages);
