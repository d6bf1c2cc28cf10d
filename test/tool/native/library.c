/* Says that it was loaded. The tests write its name over the placeholder. */
#include <stdio.h>

char library_name[128] = "PLACEHOLDER";

__attribute__((constructor)) static void announce(void) { dprintf(1, "%s\n", library_name); }

int library_function(void) { return 0; }
