/* The RTP payload of AMR and AMR-WB, in its two packings: RFC 4867 4.3, 4.4. */
#ifndef MCPTT_FORMAT_AMR_H
#define MCPTT_FORMAT_AMR_H

#include "mcptt/base/span.h"

#define AMR_MODES 8
#define AMR_WB_MODES 9
#define AMR_WB_RATE 16000

/* The size of a frame in bits, or -1 for a type that the codec does not
 * have. */
int amr_frame_bits(bool wideband, unsigned type);

/* Writes the same frames in the other packing; `aligned` describes the input.
 * Returns their size, or 0 if the payload is malformed or `size` too small. */
size_t amr_repack(
		span_t payload, bool wideband, bool aligned, char *out, size_t size);

#endif
