#include "decoder.h"

#include <stdlib.h>
#include <string.h>

#include "pages.h"
#include "zlib.h"
#define ZSTD_STATIC_LINKING_ONLY
#include "zstd.h"
#include "zstd_errors.h"

enum { GZIP_WINDOW_BITS = 16 + MAX_WBITS };
/* The most that zstd can do with the tool's 32-bit WebAssembly; the launcher accepts the same files. */
enum { LARGEST_ZSTD_WINDOW_LOG = 30 };

static const Fault NO_FAULT = {NULL, NULL};

struct Decoder {
  Format format;
  bool inside_member;
  z_stream gzip;
  ZSTD_DCtx *zstd;
};

static void *allocate_window(void *opaque, size_t size) {
  (void)opaque;
  return allocate_pages(size);
}

static void free_window(void *opaque, void *window) {
  (void)opaque;
  free_pages(window);
}

Decoder *decoder_new(Format format) {
  Decoder *decoder = calloc(1, sizeof *decoder);
  if (!decoder) return NULL;
  decoder->format = format;
  bool ready = true;
  if (format == FORMAT_GZIP) ready = inflateInit2(&decoder->gzip, GZIP_WINDOW_BITS) == Z_OK;
  if (format == FORMAT_ZSTD) {
    decoder->zstd = ZSTD_createDCtx_advanced((ZSTD_customMem){allocate_window, free_window, NULL});
    ready = decoder->zstd != NULL;
    if (ready) ZSTD_DCtx_setParameter(decoder->zstd, ZSTD_d_windowLogMax, LARGEST_ZSTD_WINDOW_LOG);
  }
  if (ready) return decoder;
  free(decoder);
  return NULL;
}

void decoder_free(Decoder *decoder) {
  if (decoder->format == FORMAT_GZIP) inflateEnd(&decoder->gzip);
  ZSTD_freeDCtx(decoder->zstd);
  free(decoder);
}

static Fault copy_step(Span *in, Span *out) {
  size_t available = in->size - in->position, room = out->size - out->position;
  size_t count = available < room ? available : room;
  memcpy(out->bytes + out->position, in->bytes + in->position, count);
  in->position += count;
  out->position += count;
  return NO_FAULT;
}

static Fault gzip_step(Decoder *decoder, Span *in, Span *out) {
  z_stream *stream = &decoder->gzip;
  stream->next_in = in->bytes + in->position;
  stream->avail_in = (uInt)(in->size - in->position);
  stream->next_out = out->bytes + out->position;
  stream->avail_out = (uInt)(out->size - out->position);
  int status = inflate(stream, Z_NO_FLUSH);
  in->position = in->size - stream->avail_in;
  out->position = out->size - stream->avail_out;
  decoder->inside_member = status != Z_STREAM_END;
  if (status == Z_STREAM_END) status = inflateReset(stream);
  if (status == Z_OK || status == Z_BUF_ERROR) return NO_FAULT;
  return (Fault){status == Z_MEM_ERROR ? "MEMORY" : "CORRUPT", stream->msg ? stream->msg : "cannot inflate"};
}

static const char *zstd_fault_code(size_t status) {
  switch (ZSTD_getErrorCode(status)) {
    case ZSTD_error_frameParameter_windowTooLarge:
      return "WINDOW";
    case ZSTD_error_dictionary_wrong:
      return "DICTIONARY";
    case ZSTD_error_memory_allocation:
      return "MEMORY";
    default:
      return "CORRUPT";
  }
}

static Fault zstd_step(Decoder *decoder, Span *in, Span *out) {
  ZSTD_inBuffer source = {in->bytes, in->size, in->position};
  ZSTD_outBuffer target = {out->bytes, out->size, out->position};
  size_t status = ZSTD_decompressStream(decoder->zstd, &target, &source);
  if (ZSTD_isError(status)) return (Fault){zstd_fault_code(status), ZSTD_getErrorName(status)};
  in->position = source.pos;
  out->position = target.pos;
  decoder->inside_member = status != 0;
  return NO_FAULT;
}

Fault decoder_step(Decoder *decoder, Span *in, Span *out) {
  if (decoder->format == FORMAT_NONE) return copy_step(in, out);
  if (!decoder->inside_member) {
    /* Tools that write whole blocks pad with zeros; no member starts with one. */
    while (in->position < in->size && in->bytes[in->position] == 0) in->position++;
    if (in->position == in->size) return NO_FAULT;
  }
  return decoder->format == FORMAT_GZIP ? gzip_step(decoder, in, out) : zstd_step(decoder, in, out);
}

bool decoder_may_end(const Decoder *decoder) { return !decoder->inside_member; }
