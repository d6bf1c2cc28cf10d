#pragma once
#include "quickjs.h"

/* For the engine's thread only. */
extern const JSMallocFunctions heap_functions;

/* For good, and with no page faults if the region in use has room. At most about 2 MB. */
void *heap_take(size_t size);
