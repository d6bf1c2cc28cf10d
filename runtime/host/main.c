#include <stdio.h>
#include <unistd.h>

#include "engine.h"

enum { LAUNCHER_FAILED = 125 };

extern char **environ;

#ifdef __linux__
/* A placeholder: see src/release/payload-section.ts. */
__asm__(".pushsection .gnu.warning.jeringa, \"\", @progbits\n.byte 0\n.popsection");
#endif

static void define_host(JSContext *ctx, char **argv) {
  JSValue host = JS_NewObject(ctx);
  const Binding *groups[] = {file_bindings, process_bindings, identity_bindings, payload_bindings,
                             inflate_bindings, child_bindings, engine_bindings};
  for (size_t i = 0; i < COUNT(groups); i++) bind_all(ctx, host, groups[i]);
  JS_SetPropertyStr(ctx, host, "argv", new_text_list(ctx, argv));
  JS_SetPropertyStr(ctx, host, "environment", new_text_list(ctx, environ));
  JS_SetPropertyStr(ctx, host, "target", JS_NewString(ctx, JERINGA_TARGET));
  JS_SetPropertyStr(ctx, host, "pid", JS_NewInt32(ctx, getpid()));
  JS_SetPropertyStr(ctx, host, "uid", JS_NewInt64(ctx, geteuid()));
  JS_SetPropertyStr(ctx, JS_GetGlobalObject(ctx), "jeringaHost", host);
}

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
