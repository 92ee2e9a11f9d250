/* The call's SDP. */
#include "mcptt/service/call/private.h"

#include "mcptt/base/port.h"

#define DISCARD_PORT 9

void media_begin(session_t *s, request_t *r)
{
	call_t *call = s->call;
	const group_t *group = r->call->document;

	/* A codec that the group prefers, if the caller has one. */
	if(group)
		description_find_speech(&r->offer, group->codecs, &r->speech);
	call->end_to_end = !group;
	call->floor = group || description_find_floor(&r->offer);
	call->protocol = r->speech.stream->protocol;
	call->payload = r->speech.payload;
	call->encoding = r->speech.encoding;
	call->format = r->speech.format;
	if(group)
		port_log(SAY_WARNING,
				CAT(s->arena, S("the call of "), group->id,
						S(" has no voice, as media_address is not set")));
}

static own_media_t own_media(const session_t *s, const leg_t *leg)
{
	const call_t *call = s->call;

	return (own_media_t){.session = span_hash(leg_id(leg), 0) >> 33,
			.version = leg->sdp_version,
			.audio_port = DISCARD_PORT,
			.floor_port = call->floor ? DISCARD_PORT : 0,
			.protocol = call->protocol,
			.speech = {NULL, call->payload, call->encoding, call->format}};
}

span_t media_offer(session_t *s, leg_t *leg)
{
	own_media_t own = own_media(s, leg);

	return description_write(s->arena, &own, NULL);
}

span_t media_answer(session_t *s, leg_t *leg, request_t *r)
{
	own_media_t own = own_media(s, leg);
	span_t sdp;

	own.speech = r->speech;
	sdp = description_write(s->arena, &own, &r->offer);
	if(!leg->sdp.len || span_eq(sdp, leg->sdp))
		return sdp;
	/* RFC 3264 section 8 */
	own.version = ++leg->sdp_version;
	return description_write(s->arena, &own, &r->offer);
}

bool media_answered(session_t *s, leg_t *leg, const sip_t *message, span_t *sdp)
{
	description_t answer = {0};
	mime_t mime = {0};
	bool readable =
			message->body.len <= MIME_MAX_SIZE
			&& !mime_read(s->arena, &message->headers, message->body, &mime)
			&& !description_in(s->arena, &mime, &answer);

	(void)leg;
	*sdp = answer.text;
	/* Nothing depends on the answer to inactive streams. */
	return !s->call->end_to_end || (readable && answer.text.len);
}
