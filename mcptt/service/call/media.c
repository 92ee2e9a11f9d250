/* Negotiates the SDP of a call's legs, and gives them their ports (TS 24.380
 * clause 14). */
#include "mcptt/base/port.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/procedure.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_streams.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/call/streams.h"
#include "mcptt/store/documents.h"

#define DISCARD_PORT 9

/* The call is still being made, so it does not have the level yet. */
static bool is_emergency(request_t *r)
{
	return call_facts(r)->priority.level == LEVEL_EMERGENCY || is_exempt(r);
}

static bool take_ports(locked_call_t *locked, request_t *r)
{
	const group_t *group = call_facts(r)->document;
	service_config_t service = service_config_get(locked->ctx, MCPTT);
	call_media_t *call_media = &locked->call->media;

	call_media->ipv6 =
			span_chr(description_address(&r->offer, r->speech.stream), ':');
	call_media->cut_in = group && group->cut_in;
	call_media->floor = service.floor;
	call_media->priority_levels = service.priority_levels;
	/* 6.3.8.1: silence does not end a chat. */
	call_media->hang_time = !group				 ? service.private_hang_time
							: group->prearranged ? group->hang_time
												 : 0;
	if(!group)
		call_media->keys =
				description_keys(locked->arena, &r->offer, r->speech.stream);
	call_media->port =
			block_take(locked->ctx, 0, is_emergency(r) ? 0 : blocks_reserved());
	if(call_media->port)
		return true;
	return request_put_off(r, S("24.380 6.3.2"),
			S("all of media_ports are in use, or kept for emergencies"));
}

bool media_begin(locked_call_t *locked, request_t *r)
{
	call_t *call = locked->call;
	const group_t *group = call_facts(r)->document;

	/* A codec that the group prefers, if the caller has one. */
	if(group)
		description_find_speech(&r->offer, group->codecs, &r->speech);
	if(group && !offer_can_be_copied(r))
		return request_refuse(
				r, 488, WARN_NONE, S("local policy"), r->verdict.why);
	call->end_to_end = !group && !has_media_plane();
	call->floor = group || description_find_floor(&r->offer);
	codec_begin(locked, r);
	if(has_media_plane())
		return take_ports(locked, r);
	if(group)
		port_log(SAY_WARNING,
				CAT(locked->arena, S("the call of "), group->id,
						S(" has no voice, as media_address is not set")));
	return true;
}

static void take_rights(locked_call_t *locked, leg_t *leg)
{
	const call_media_t *call_media = &locked->call->media;
	const member_t *member = locked->call->group.len ? member_get(locked->ctx,
									 MCPTT, locked->call->group, leg->user)
													 : NULL;
	leg_media_t *media = &leg->media;

	media->may_queue = call_media->floor.queue_depth && !call_media->cut_in;
	if(!member)
		return;
	media->receive_only = member->receive_only;
	media->participant_type = member->participant_type;
	media->ceiling = member->priority < call_media->priority_levels
							 ? member->priority
							 : call_media->priority_levels;
}

void media_review(locked_call_t *locked, leg_t *leg)
{
	leg_media_t *media = &leg->media;

	if(leg->kind != LEG_MEMBER || !media->streams.port)
		return;
	take_rights(locked, leg);
	/* The priority can only fall here, as a higher one needs a new offer (14.3.3). */
	if(media->streams.priority > media->ceiling)
		media->streams.priority = media->ceiling;
}

/* How many blocks must stay free. A leg can do without a block of its own, so it
 * leaves some for new calls. */
static size_t blocks_to_spare(const call_t *call)
{
	/* Otherwise one call that rings many devices could take all blocks. */
	if(!call->group.len && call->invited > 1)
		return blocks_total() / 2;
	return call->priority.level == LEVEL_EMERGENCY
						   || call->pre_established.asked_level
									  == LEVEL_EMERGENCY
				   ? (blocks_reserved() + 1) / 2
				   : blocks_reserved();
}

/* Legs share the call's ports, so that one system call reaches them all. A leg
 * behind NAT gets ports of its own, as nothing else tells it from its neighbours. */
static void assign_leg_ports(locked_call_t *locked, leg_t *leg, bool behind_nat)
{
	streams_t *streams = &leg->media.streams;

	if(leg->kind == LEG_UPSTREAM || (behind_nat && leg->kind == LEG_MEMBER))
		streams->port = block_take(locked->ctx, locked->call->media.port,
				blocks_to_spare(locked->call));
	if(!streams->port)
		streams->port = locked->call->media.port;
	if(leg->kind == LEG_MEMBER)
		take_rights(locked, leg);
}

/* Takes the peer's offer or answer. Returns NULL, or what is wrong. */
static const char *take_streams(locked_call_t *locked, leg_t *leg,
		const description_t *sdp, const speech_t *speech, const sip_t *message,
		bool is_offer)
{
	const stream_t *floor =
			locked->call->floor ? description_find_floor(sdp) : NULL;
	span_t params = description_floor_params(sdp), value;
	streams_t *streams = &leg->media.streams;
	const char *problem = streams_read(locked->arena, streams, sdp, speech,
			floor, message,
			leg->kind == LEG_UPSTREAM
					|| (leg_is_partner(leg) && is_inner(leg->dialog.flow)));
	uint64_t asked = UINT8_MAX;

	if(problem)
		return problem;
	/* We have no keys, so clear and protected voice cannot meet. */
	if(protocol_is_srtp(speech->stream->protocol)
			!= protocol_is_srtp(locked->call->protocol))
		return "it differs from the call in whether voice is protected";
	if(!codec_agree(locked, leg, speech, is_offer))
		return "its mode-set has none of the modes that the call uses";
	if(!streams->port)
		assign_leg_ports(locked, leg, streams->source.len);
	streams->queueing = leg->media.may_queue
						&& (format_param(params, S("mc_queueing"), NULL)
								|| format_param(params, S("mc_queing"), NULL));
	if(format_param(params, S("mc_priority"), &value))
		span_number(value, UINT8_MAX, &asked);
	streams->priority = asked < leg->media.ceiling ? asked : leg->media.ceiling;
	return NULL;
}

/* 14.3.1: an answer has only what was offered. */
static span_t write_floor_params(
		arena_t *arena, const leg_media_t *media, const description_t *offer)
{
	uint64_t priority = offer ? media->streams.priority : media->ceiling;
	buf_t out = BUF(arena);

	if(offer ? media->streams.queueing : media->may_queue)
		buf_item(&out, S(";"), S("mc_queueing"));
	if(priority && !media->receive_only
			&& (!offer
					|| format_param(description_floor_params(offer),
							S("mc_priority"), NULL)))
		buf_item(&out, S(";"),
				CAT(arena, S("mc_priority="), text_number(arena, priority)));
	if(media->granted)
		buf_item(&out, S(";"), S("mc_granted"));
	if(media->implicit)
		buf_item(&out, S(";"), S("mc_implicit_request"));
	/* 14.3.6. Only one talks at a time, so no SSRC can collide. */
	if(offer && media->implicit && media->streams.ssrc)
		buf_item(&out, S(";"),
				CAT(arena, S("mc_ssrc="),
						text_number(arena, media->streams.ssrc)));
	return buf_span(&out);
}

static span_t opposite(span_t direction)
{
	if(span_eq(direction, S("sendonly")))
		return S("recvonly");
	return span_eq(direction, S("recvonly")) ? S("sendonly") : direction;
}

static span_t describe(locked_call_t *locked, leg_t *leg, bool is_offer)
{
	const call_t *call = locked->call;
	leg_media_t *media = &leg->media;
	uint64_t port = media->streams.port;
	/* The handset's floor messages and voice are passed on unchanged. */
	const leg_t *handset = leg->kind == LEG_UPSTREAM ? call_leg(
								   locked, call->pre_established.handset)
													 : NULL;
	own_media_t own = {.session = span_hash(leg_id(leg), 0) >> 33,
			.audio_port = port ? port : DISCARD_PORT,
			.protocol = call->protocol,
			.ssrc = handset && !media->ssrc ? handset->media.streams.ssrc
											: media->ssrc,
			.bandwidth = call->bandwidth,
			.keys = media->keys};
	description_t parsed, *offer = NULL;

	if(codec_describe(locked, leg, is_offer, &own, &parsed)) {
		offer = &parsed;
		own.direction =
				opposite(description_direction(offer, own.speech.stream));
	}
	if(call->floor && !media->floorless)
		own.floor_port = port ? FLOOR_PORT(port) : DISCARD_PORT;
	if(port)
		own.floor_params = write_floor_params(locked->arena, media, offer);
	if(leg->kind == LEG_UPSTREAM && port != call->media.port)
		own.session = block_secret(port);
	return streams_write(locked->arena, &media->streams, own,
			!handset || handset->media.streams.floor_ssrc_in, offer,
			leg->joined ? leg->sdp : NO_SPAN, &leg->sdp_version);
}

/* We learn the peer's media address only from its answer, so we guess the family
 * from its signalling. */
static bool guess_ipv6(
		const locked_call_t *locked, const leg_t *leg, const device_t *device)
{
	bool is_direct = !leg->hop.len;

	return streams_guess_ipv6(SPANS(is_direct ? leg->dialog.flow : NO_SPAN,
									  is_direct ? leg->dialog.target : NO_SPAN,
									  device ? device->contact : NO_SPAN,
									  device ? device->source : NO_SPAN),
			locked->call->media.ipv6);
}

void media_give_ports(locked_call_t *locked, leg_t *leg, const device_t *device)
{
	leg_media_t *media = &leg->media;

	if(!locked->call->media.port || media->streams.port)
		return;
	media->streams.ipv6 = guess_ipv6(locked, leg, device);
	assign_leg_ports(locked, leg, leg->dialog.flow.len && leg->local);
	if(leg->kind == LEG_MEMBER)
		media->keys = locked->call->media.keys;
}

span_t media_offer(locked_call_t *locked, leg_t *leg)
{
	if(leg->joined)
		leg->media.implicit = leg->media.granted = false;
	media_give_ports(locked, leg, NULL);
	return describe(locked, leg, true);
}

bool media_is_stale(const locked_call_t *locked, const leg_t *leg)
{
	return leg->media.misaddressed || codec_is_stale(locked, leg);
}

void media_refused(leg_t *leg)
{
	leg->media.misaddressed = false;
	leg->media.barred = leg->media.next_barred;
}

bool media_try_other_family(locked_call_t *locked, leg_t *leg)
{
	leg_media_t *media = &leg->media;

	if(!media->streams.port || !config.media_address[!media->streams.ipv6].len
			|| media->tried_both || is_inner(leg->dialog.flow))
		return false;
	media->tried_both = true;
	media->streams.ipv6 = !media->streams.ipv6;
	leg->sdp_version++;
	leg->sdp = media_offer(locked, leg);
	return true;
}

/* 14.3.4 and 14.3.5: a user who merely joins makes no implicit floor request. */
static void take_implicit_request(
		locked_call_t *locked, leg_t *leg, const request_t *r)
{
	span_t params = description_floor_params(&r->offer);
	leg_media_t *media = &leg->media;
	bool starts = locked->is_new && !span_eq(locked->call->type, TYPE_CHAT);

	media->implicit = leg->kind == LEG_MEMBER && !media->receive_only
					  && locked->call->floor
					  && (starts || (call_facts(r)->raises && leg->raised))
					  && format_param(params, S("mc_implicit_request"), NULL);
	/* In a temporary group somebody may be talking already. */
	media->granted = media->implicit && starts && !locked->call->merge.temporary
					 && format_param(params, S("mc_granted"), NULL);
	media->streams.requests += media->implicit;
}

bool media_answer(locked_call_t *locked, leg_t *leg, request_t *r)
{
	leg_media_t *media = &leg->media;
	/* A refresh repeats the offer, flags and all. */
	bool repeats =
			span_eq(media->offer, r->offer.text) && !locked->level_changed;
	const char *problem;

	media->offer = r->offer.text;
	codec_choose(locked, leg, &r->speech);
	if(locked->call->media.port) {
		problem =
				take_streams(locked, leg, &r->offer, &r->speech, &r->sip, true);
		if(problem)
			return request_refuse(r, 488, WARN_NONE, S("RFC 3264 section 6"),
					CAT(locked->arena, S("the SDP is of no use: "),
							span_of(problem)));
		media->streams.ipv6 = streams_peer_is_ipv6(
				&media->streams, guess_ipv6(locked, leg, NULL));
		media->implicit = media->granted = media->misaddressed = false;
		if(!repeats)
			take_implicit_request(locked, leg, r);
	}
	leg->sdp = describe(locked, leg, false);
	return true;
}

void media_settle(
		locked_call_t *locked, leg_t *caller, const leg_t *callee, span_t sdp)
{
	description_t answer;
	speech_t speech;

	if(locked->call->end_to_end) {
		caller->sdp = sdp;
		return;
	}
	/* 11.1.2: without floor control at one end there is none at the other. */
	locked->call->floor &= callee->media.streams.floor_port > 0;
	if(!description_read(locked->arena, sdp, &answer)
			&& call_find_speech(locked->arena, locked->call, &answer, &speech))
		caller->media.keys =
				description_keys(locked->arena, &answer, speech.stream);
	locked->call->media.keys = NO_SPAN;
	codec_follow(locked, caller, callee);
}

void media_conclude(locked_call_t *locked, leg_t *caller)
{
	if(!locked->call->end_to_end)
		caller->sdp = describe(locked, caller, false);
}

/* A peer that answers in the other address family cannot use the address that we
 * gave it. We offer it another only once, so that two ends that disagree do not
 * go on for ever. */
static void follow_family(leg_media_t *media)
{
	bool ipv6 = streams_peer_is_ipv6(&media->streams, media->streams.ipv6);

	media->misaddressed = ipv6 != media->streams.ipv6 && !media->misaddressed;
	media->streams.ipv6 = ipv6;
}

bool media_answered(
		locked_call_t *locked, leg_t *leg, const sip_t *message, span_t *sdp)
{
	description_t answer = {0};
	mime_t mime = {0};
	bool readable = message->body.len <= MIME_MAX_SIZE
					&& !mime_read(locked->arena, &message->headers,
							message->body, &mime)
					&& !description_in(locked->arena, &mime, &answer)
					&& answer.text.len;
	leg_media_t before = leg->media;
	const char *problem = "it lacks the call's codec";
	speech_t speech;

	*sdp = answer.text;
	/* Nothing depends on the answer to inactive streams. */
	if(!locked->call->media.port)
		return readable || !locked->call->end_to_end;
	if(readable
			&& call_find_speech(locked->arena, locked->call, &answer, &speech))
		problem = take_streams(locked, leg, &answer, &speech, message, false);
	if(!problem) {
		follow_family(&leg->media);
		return true;
	}
	leg->media = before;
	port_log(SAY_NOTICE, CAT(locked->arena, S("the SDP answer of "), leg->user,
								 S(" is of no use: "), span_of(problem)));
	return false;
}
