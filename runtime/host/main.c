#include <stdio.h>

#include "engine.h"

enum { LAUNCHER_FAILED = 125 };

#ifdef __linux__
/* A placeholder: see src/release/payload-section.ts. */
__asm__(".pushsection .gnu.warning.jeringa, \"\", @progbits\n.byte 0\n.popsection");
#endif

int main(int argc, char **argv) {
  JSContext *ctx = engine_start();
  const char *reason = NULL;
  if (ctx) {
    define_host(ctx, argv);
    /* The core ends in exec or exit, so it only comes back when it could not run at all. */
    engine_run(ctx, &chunks[0]);
    reason = JS_ToCString(ctx, JS_GetException(ctx));
  }
  fprintf(stderr, "%s: the launcher cannot start: %s\n", argc ? argv[0] : "jeringa", reason ? reason : "out of memory");
  return LAUNCHER_FAILED;
}
