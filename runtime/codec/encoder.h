/* Streaming compression, shared by the standalone tool and by the WebAssembly module. */
#pragma once
#include "decoder.h"

/* There is one encoder at a time: this ends any other. Its output is one member or frame, with a checksum. */
bool encoder_start(Format format, int level);
/* Advances both spans. Returns NULL, or why it cannot. */
const char *encoder_step(Span *in, Span *out, bool last);
/* After the last input: whether all the output has been given. */
bool encoder_drained(void);
