/* What a=rtpmap and a=fmtp say of a speech codec; for AMR, by RFC 4867 8.1. */
#ifndef MCPTT_FORMAT_SPEECH_H
#define MCPTT_FORMAT_SPEECH_H

#include "mcptt/format/sdp.h"

/* How frames lie in a packet. Any other value stands for options, such as CRCs,
 * with which packets can only be copied. */
enum
{
	PACKING_EFFICIENT,
	PACKING_ALIGNED
};

span_t speech_name(const speech_t *speech);
/* In Hz. */
uint64_t speech_rate(const speech_t *speech);
/* False for a clock rate or a mode-set that the codec does not have. */
bool speech_is_valid(const speech_t *speech);

uint64_t speech_packing(const speech_t *speech);
/* Whether it is AMR or AMR-WB in one of the two plain packings. */
bool speech_can_be_repacked(const speech_t *speech);
/* The same format in the other packing. If `payload` is empty, a payload type
 * is chosen. */
speech_t speech_repacked(
		arena_t *arena, const speech_t *speech, span_t payload);

/* If a format of a peer's SDP lacks the wanted packing, changes it to the one
 * in the same stream that differs only in that, if there is one. */
void speech_prefer_packing(speech_t *speech, bool aligned);

/* One bit for each mode that its mode-set leaves out. */
uint64_t speech_barred_modes(const speech_t *speech);
/* Whether the format has a mode that is not in `barred`. */
bool speech_has_mode(const speech_t *speech, uint64_t barred);
/* The same format, with a mode-set that leaves out exactly the `barred`
 * modes. */
speech_t speech_restricted(
		arena_t *arena, const speech_t *speech, uint64_t barred);

/* For b=AS (TS 26.114 6.2.5): kbit/s in packets of 20 ms, with `overhead` bytes
 * of headers each. 0 for a codec that we do not know. */
uint64_t speech_bandwidth(const speech_t *speech, size_t overhead);

#endif
