/* Decompresses a file on a thread of its own, a few chunks ahead of the reader. */
#pragma once
#include <sys/types.h>

#include "../codec/decoder.h"

typedef struct Pipeline Pipeline;

Pipeline *pipeline_start(int fd, off_t offset, off_t size, Format format);
/* The chunk stays valid until the next call. NULL at the end, where `fault` says if it was a bad one:
 * the decoder's fault, TRUNCATED or UNREADABLE. */
const Span *pipeline_next(Pipeline *pipeline, Fault *fault);
void pipeline_stop(Pipeline *pipeline);
