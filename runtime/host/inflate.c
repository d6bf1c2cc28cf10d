/* Deflate data that is small enough to hold whole. */
#include <string.h>

#include "bridge.h"
#include "zlib.h"

enum { FIRST_SIZE = 64 * 1024, GZIP_WRAPPING = 16 };

static JSValue host_inflate(JSContext *ctx, const Argument *args) {
  const char *wrapping = args[1].bytes;
  int bits = !strcmp(wrapping, "none") ? -MAX_WBITS : !strcmp(wrapping, "gzip") ? GZIP_WRAPPING + MAX_WBITS : MAX_WBITS;
  size_t limit = (size_t)args[2].integer, size = 0;
  z_stream stream = {.next_in = (Bytef *)args[0].bytes, .avail_in = (uInt)args[0].length};
  if (inflateInit2(&stream, bits) != Z_OK) return JS_ThrowOutOfMemory(ctx);
  char *output = NULL;
  int status = Z_OK;
  while (status == Z_OK && stream.total_out <= limit) {
    size = size * 2 + FIRST_SIZE;
    char *grown = js_realloc(ctx, output, size);
    if (!grown) break;
    output = grown;
    stream.next_out = (Bytef *)output + stream.total_out;
    stream.avail_out = (uInt)(size - stream.total_out);
    status = inflate(&stream, Z_NO_FLUSH);
  }
  bool is_whole = status == Z_STREAM_END && stream.total_out <= limit;
  JSValue result = is_whole ? new_bytes(ctx, output, stream.total_out) : JS_NULL;
  inflateEnd(&stream);
  js_free(ctx, output);
  return result;
}

const Binding inflate_bindings[] = {
    {"inflate", "spi", host_inflate},
    {0},
};
