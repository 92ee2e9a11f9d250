/* Sends our clients' floor messages to the controlling function (TS 24.380
 * 6.5.4). */
#include "mcptt/base/utf8.h"
#include "mcptt/format/info.h"
#include "mcptt/media/internal.h"

/* With these limits, Track Info fits both its field and an mcptt-floor-request
 * body. */
#define LONGEST_TYPE 128
#define LONGEST_PATH 64

/* The claim's Track Info for the focus: the references that it came with, then
 * ours. */
value_t upstream_track(const claim_t *claim)
{
	const participant_t *participant = claim->participant;
	uint32_t own = htonl(participant->reference);
	char path[LONGEST_PATH];
	size_t size = 0;
	track_info_t track;
	value_t value;

	if(track_info_read(value_span(&claim->track), &track)
			&& track.references.len < sizeof(path)) {
		size = track.references.len;
		memcpy(path, track.references.s, size);
	}
	memcpy(path + size, &own, sizeof(own));
	track = (track_info_t){.queueing = claim->queueing,
			.participant_type = utf8_clip(
					span_or(value_span(&participant->participant_type),
							S("unknown")),
					LONGEST_TYPE),
			.references = {path, size + sizeof(own)}};
	value.len = track_info_write(value.s, &track).len;
	return value;
}

void upstream_put_ssrc(
		floor_packet_t *packet, const participant_t *focus, uint32_t ssrc)
{
	if(is_multiplexed(focus))
		floor_put_ssrc(packet, ssrc);
}

/* A request has the emergency bit only if its own claimant has raised the
 * emergency, as the focus ranks it by that bit. */
static uint16_t request_indicator(
		const media_call_t *call, const claim_t *claim)
{
	unsigned bits = indicator_of(call, claim->queueing);

	if(claim->level == LEVEL_EMERGENCY || !(bits & INDICATOR_EMERGENCY))
		return bits;
	bits &= ~INDICATOR_EMERGENCY;
	return bits & (INDICATOR_BROADCAST | INDICATOR_PERIL)
				   ? bits
				   : bits | INDICATOR_NORMAL;
}

void upstream_send(const media_call_t *call, const claim_t *claim,
		floor_type_t type, bool wants_ack)
{
	const participant_t *focus = participant_of(call, PARTICIPANT_FOCUS);
	value_t track = upstream_track(claim);
	floor_packet_t packet;

	if(!focus)
		return;

	floor_begin(&packet, type, wants_ack, claim->ssrc);
	if(type == FLOOR_REQUEST)
		floor_put_octets(&packet, MCPT_PRIORITY, claim->priority, 0);
	floor_put(&packet, MCPT_USER, public_name(claim));
	floor_put(&packet, MCPT_TRACK_INFO, value_span(&track));
	if(type != FLOOR_POSITION_REQUEST)
		floor_put_number(
				&packet, MCPT_INDICATOR, request_indicator(call, claim));
	if(type == FLOOR_REQUEST)
		upstream_put_ssrc(&packet, focus, claim->ssrc);
	send_to(focus, STREAM_FLOOR, floor_bytes(&packet));
}
