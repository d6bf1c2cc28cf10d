#include "encoder.h"

#include "zlib.h"
#include "zstd.h"

enum { GZIP_WINDOW_BITS = 16 + MAX_WBITS, GZIP_MEMORY_LEVEL = 8, GZIP_UNIX = 3 };

static z_stream gzip;
static ZSTD_CCtx *zstd;
static bool drained;

bool encoder_start(Format format, int level) {
  deflateEnd(&gzip);
  ZSTD_freeCCtx(zstd);
  zstd = NULL;
  if (format == FORMAT_GZIP) {
    /* By default the header names the system that zlib was built for. */
    static gz_header header = {.os = GZIP_UNIX};
    return deflateInit2(&gzip, level, Z_DEFLATED, GZIP_WINDOW_BITS, GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK &&
           deflateSetHeader(&gzip, &header) == Z_OK;
  }
  zstd = ZSTD_createCCtx();
  return zstd && !ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_compressionLevel, level)) &&
         !ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_checksumFlag, 1));
}

static const char *gzip_step(Span *in, Span *out, bool last) {
  gzip.next_in = in->bytes + in->position;
  gzip.avail_in = (uInt)(in->size - in->position);
  gzip.next_out = out->bytes + out->position;
  gzip.avail_out = (uInt)(out->size - out->position);
  int status = deflate(&gzip, last ? Z_FINISH : Z_NO_FLUSH);
  in->position = in->size - gzip.avail_in;
  out->position = out->size - gzip.avail_out;
  drained = status == Z_STREAM_END;
  return status == Z_STREAM_ERROR ? "cannot deflate" : NULL;
}

static const char *zstd_step(Span *in, Span *out, bool last) {
  ZSTD_inBuffer source = {in->bytes, in->size, in->position};
  ZSTD_outBuffer target = {out->bytes, out->size, out->position};
  size_t status = ZSTD_compressStream2(zstd, &target, &source, last ? ZSTD_e_end : ZSTD_e_continue);
  in->position = source.pos;
  out->position = target.pos;
  drained = status == 0;
  return ZSTD_isError(status) ? ZSTD_getErrorName(status) : NULL;
}

const char *encoder_step(Span *in, Span *out, bool last) { return (zstd ? zstd_step : gzip_step)(in, out, last); }

bool encoder_drained(void) { return drained; }
