/* Streaming decompression, shared by the launcher and by the tool's WebAssembly module. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* In the order of COMPRESSIONS in src/release/jede.ts. */
typedef enum { FORMAT_NONE, FORMAT_GZIP, FORMAT_ZSTD } Format;

typedef struct {
  uint8_t *bytes;
  size_t size, position;
} Span;

/* `code` is CORRUPT, or for data that may be intact WINDOW, DICTIONARY or MEMORY. NULL when all is well. */
typedef struct {
  const char *code, *message;
} Fault;

typedef struct Decoder Decoder;

Decoder *decoder_new(Format format);
void decoder_free(Decoder *decoder);
/* Advances both spans as far as one member allows. */
Fault decoder_step(Decoder *decoder, Span *in, Span *out);
/* False in the middle of a gzip member or zstd frame. */
bool decoder_may_end(const Decoder *decoder);
