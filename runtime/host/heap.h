#pragma once
#include "quickjs.h"

/* For the engine's thread only. */
extern const JSMallocFunctions heap_functions;
