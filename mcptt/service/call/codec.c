/* How a call's legs agree on AMR's packing and modes: RFC 4867 8.3. Each leg may
 * have its own packing, as the media process converts. The modes are those that
 * all legs have. */
#include "mcptt/format/speech.h"
#include "mcptt/service/call/check_streams.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/call/service.h"

void codec_begin(locked_call_t *locked, request_t *r)
{
	call_t *call = locked->call;
	speech_t twin = {0};

	if(has_media_plane())
		stream_prefer_widest(&r->speech);
	description_bandwidth(
			&r->offer, r->speech.stream, S("b=AS:"), &call->bandwidth);

	call->protocol = r->speech.stream->protocol;
	call->payload = r->speech.payload;
	call->encoding = r->speech.encoding;
	call->format = r->speech.format;
	call->barred = speech_barred_modes(&r->speech);
	if(!has_media_plane() || !speech_can_be_repacked(&r->speech))
		return;
	stream_find_twin(&r->speech, &twin);
	/* SRTP cannot be repacked, but a caller who offers both packings can follow
	 * one callee. */
	if(!protocol_is_srtp(call->protocol)
			|| (twin.stream && r->procedure == &private_procedure))
		call->repacked =
				speech_repacked(locked->arena, &r->speech, twin.payload)
						.payload;
}

void codec_choose(const locked_call_t *locked, leg_t *leg, speech_t *offered)
{
	speech_t widest = *offered;

	if(locked->call->repacked.len)
		stream_prefer_widest(&widest);
	if(speech_has_mode(&widest, locked->call->barred))
		*offered = widest;
	if(locked->call->repacked.len && leg->joined)
		speech_prefer_packing(offered, leg->media.streams.aligned_out);
	leg->media.payload = offered->payload;
}

static bool leaves_a_mode(const call_t *call, uint64_t barred)
{
	return speech_has_mode(&(speech_t){.encoding = call->encoding}, barred);
}

/* Forgets the modes that only legs which have gone had left out. */
static void recount_modes(locked_call_t *locked, const leg_t *except)
{
	call_t *call = locked->call;

	call_load_legs(locked);
	call->barred = 0;
	for(size_t i = 0; i < locked->count; i++) {
		const leg_t *leg = locked->legs[i];
		uint64_t both = call->barred | leg->media.own_barred;

		if(leg != except && !leg->leaving && leaves_a_mode(call, both))
			call->barred = both;
	}
}

bool codec_agree(locked_call_t *locked, leg_t *leg, const speech_t *speech,
		bool is_offer)
{
	call_t *call = locked->call;
	leg_media_t *media = &leg->media;
	uint64_t barred = speech_barred_modes(speech);
	/* An answer that only echoes our offer, which may be outdated, asks for nothing. */
	bool asks = is_offer || barred & ~media->next_barred;
	/* Decoders know every mode, so two kinds of leg are let in even with none of
	 * the call's modes: one that takes what we have offered or agreed, and any
	 * leg of a priority call. */
	bool is_owed_a_place =
			call->priority.level
			|| (is_offer ? leg->joined && barred == media->barred
						 : speech_has_mode(speech, media->next_barred));

	if(asks)
		media->own_barred = barred;
	if(!is_offer)
		media->barred = speech_has_mode(speech, media->next_barred)
								? barred | media->next_barred
								: barred;
	if(!asks)
		return true;
	if(!speech_has_mode(speech, call->barred))
		recount_modes(locked, leg);
	if(!speech_has_mode(speech, call->barred))
		return is_owed_a_place;
	if(barred & ~call->barred) {
		call->barred |= barred;
		call_load_legs(locked);
	}
	return true;
}

/* The modes that the leg is to leave out. */
static uint64_t barred_for(const locked_call_t *locked, const leg_t *leg)
{
	const call_t *call = locked->call;
	uint64_t own = leg->media.own_barred, both = own | call->barred;

	return leaves_a_mode(call, both) ? both : own;
}

bool codec_is_stale(const locked_call_t *locked, const leg_t *leg)
{
	return (locked->call->barred || leg->media.barred)
		   && leg->media.streams.port
		   && leg->media.barred != barred_for(locked, leg);
}

static bool find_offered(locked_call_t *locked, const leg_t *leg,
		description_t *offer, speech_t *speech)
{
	const leg_media_t *media = &leg->media;

	return media->offer.len
		   && !description_read(locked->arena, media->offer, offer)
		   && description_find_payload(offer,
				   &(speech_t){.encoding = locked->call->encoding},
				   media->payload, speech);
}

bool codec_describe(locked_call_t *locked, leg_t *leg, bool is_offer,
		own_media_t *own, description_t *theirs)
{
	const call_t *call = locked->call;
	leg_media_t *media = &leg->media;
	bool mirrors = find_offered(locked, leg, theirs, &own->speech);
	uint64_t barred = barred_for(locked, leg);

	if(!mirrors)
		own->speech = call_speech(locked->arena, call);
	/* 8.3.1: an answer must leave an offered mode-set as it is. We restrict it
	 * afterwards, by an offer of our own. */
	if(!is_offer && format_param(own->speech.format, S("mode-set"), NULL))
		barred = speech_barred_modes(&own->speech);
	own->speech = speech_restricted(locked->arena, &own->speech, barred);
	*(is_offer ? &media->next_barred : &media->barred) = barred;
	if(!mirrors && call->repacked.len)
		own->repacked =
				speech_repacked(locked->arena, &own->speech, call->repacked);
	return mirrors;
}

void codec_follow(locked_call_t *locked, leg_t *caller, const leg_t *callee)
{
	call_t *call = locked->call;
	description_t offer;
	speech_t speech;

	if(!call->repacked.len || !find_offered(locked, caller, &offer, &speech))
		return;
	speech_prefer_packing(&speech, callee->media.streams.aligned_out);
	caller->media.payload = speech.payload;
	streams_take_speech(&caller->media.streams, &speech);
	if(!protocol_is_srtp(call->protocol))
		return;
	call->payload = speech.payload;
	call->format = speech.format;
	call->repacked = NO_SPAN;
}
