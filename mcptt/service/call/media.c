/* The SDP of a call's legs: TS 24.380 clause 14. */
#include "mcptt/service/call/engine.h"

#include "mcptt/service/call/check_allowance.h"
#include "mcptt/base/port.h"
#include "mcptt/service/call/streams.h"

#define DISCARD_PORT 9

/* The level is not the call's yet. */
static bool is_emergency(request_t *r)
{
	return r->call->priority.level == LEVEL_EMERGENCY || is_exempt(r);
}

static bool anchor_call(session_t *s, request_t *r)
{
	const group_t *group = r->call->document;
	service_config_t service = service_config_get(s->ctx, MCPTT);
	anchor_t *anchor = &s->call->anchor;

	anchor->ipv6 =
			span_chr(description_address(&r->offer, r->speech.stream), ':');
	anchor->cut_in = group && group->cut_in;
	anchor->floor = service.floor;
	anchor->priority_levels = service.priority_levels;
	/* 6.3.8.1: silence does not end a chat. */
	anchor->hang_time = !group				 ? service.private_hang_time
						: group->prearranged ? group->hang_time
											 : 0;
	if(!group)
		anchor->keys = description_keys(s->arena, &r->offer, r->speech.stream);
	anchor->port =
			block_take(s->ctx, 0, is_emergency(r) ? 0 : blocks_reserved());
	if(anchor->port)
		return true;
	return request_put_off(r, S("24.380 6.3.2"),
			S("all of media_ports are in use, or kept for emergencies"));
}

bool media_begin(session_t *s, request_t *r)
{
	call_t *call = s->call;
	const group_t *group = r->call->document;

	/* A codec that the group prefers, if the caller has one. */
	if(group)
		description_find_speech(&r->offer, group->codecs, &r->speech);
	if(group && !offer_can_be_copied(r))
		return request_refuse(
				r, 488, WARN_NONE, S("local policy"), r->verdict.why);
	call->end_to_end = !group && !has_media_plane();
	call->floor = group || description_find_floor(&r->offer);
	codec_begin(s, r);
	if(has_media_plane())
		return anchor_call(s, r);
	if(group)
		port_log(SAY_WARNING,
				CAT(s->arena, S("the call of "), group->id,
						S(" has no voice, as media_address is not set")));
	return true;
}

static void take_rights(session_t *s, leg_t *leg)
{
	const anchor_t *anchor = &s->call->anchor;
	const member_t *member = s->call->group.len ? member_get(
									 s->ctx, MCPTT, s->call->group, leg->user)
												: NULL;
	place_t *place = &leg->place;

	place->may_queue = anchor->floor.queue_depth && !anchor->cut_in;
	if(!member)
		return;
	place->receive_only = member->receive_only;
	place->participant_type = member->participant_type;
	place->ceiling = member->priority < anchor->priority_levels
							 ? member->priority
							 : anchor->priority_levels;
}

void media_review(session_t *s, leg_t *leg)
{
	place_t *place = &leg->place;

	if(leg->kind != LEG_MEMBER || !place->wiring.port)
		return;
	take_rights(s, leg);
	/* A higher one than was negotiated needs a new offer (14.3.3). */
	if(place->wiring.priority > place->ceiling)
		place->wiring.priority = place->ceiling;
}

/* A leg can do without a block of its own, so it leaves some to new calls. */
static size_t blocks_to_spare(const call_t *call)
{
	/* Or one call that rings for many could take them all. */
	if(!call->group.len && call->invited > 1)
		return blocks_total() / 2;
	return call->priority.level == LEVEL_EMERGENCY
						   || call->standing.asked_level == LEVEL_EMERGENCY
				   ? (blocks_reserved() + 1) / 2
				   : blocks_reserved();
}

/* Legs share the call's ports, so that one system call reaches them all. Behind
 * NAT only a port of its own tells a leg from its neighbours. */
static void take_place(session_t *s, leg_t *leg, bool behind_nat)
{
	wiring_t *wiring = &leg->place.wiring;

	if(leg->kind == LEG_UPSTREAM || (behind_nat && leg->kind == LEG_MEMBER))
		wiring->port = block_take(
				s->ctx, s->call->anchor.port, blocks_to_spare(s->call));
	if(!wiring->port)
		wiring->port = s->call->anchor.port;
	if(leg->kind == LEG_MEMBER)
		take_rights(s, leg);
}

/* Takes the peer's offer or answer. Returns NULL, or what is wrong. */
static const char *wire(session_t *s, leg_t *leg, const description_t *sdp,
		const speech_t *speech, const sip_t *message, bool is_offer)
{
	const stream_t *floor = s->call->floor ? description_find_floor(sdp) : NULL;
	span_t params = description_floor_params(sdp), value;
	wiring_t *wiring = &leg->place.wiring;
	const char *problem = wiring_read(s->arena, wiring, sdp, speech, floor,
			message,
			leg->kind == LEG_UPSTREAM
					|| (leg_is_partner(leg) && is_inner(leg->dialog.flow)));
	uint64_t asked = UINT8_MAX;

	if(problem)
		return problem;
	/* We have no keys, so clear and protected voice cannot meet. */
	if(protocol_is_srtp(speech->stream->protocol)
			!= protocol_is_srtp(s->call->protocol))
		return "it differs from the call in whether voice is protected";
	if(!codec_agree(s, leg, speech, is_offer))
		return "its mode-set has none of the modes that the call uses";
	if(!wiring->port)
		take_place(s, leg, wiring->source.len);
	wiring->queueing = leg->place.may_queue
					   && (format_param(params, S("mc_queueing"), NULL)
							   || format_param(params, S("mc_queing"), NULL));
	if(format_param(params, S("mc_priority"), &value))
		span_number(value, UINT8_MAX, &asked);
	wiring->priority = asked < leg->place.ceiling ? asked : leg->place.ceiling;
	return NULL;
}

/* 14.3.1: an answer has only what was offered. */
static span_t write_floor_params(
		arena_t *arena, const place_t *place, const description_t *offer)
{
	uint64_t priority = offer ? place->wiring.priority : place->ceiling;
	buf_t out = BUF(arena);

	if(offer ? place->wiring.queueing : place->may_queue)
		buf_item(&out, S(";"), S("mc_queueing"));
	if(priority && !place->receive_only
			&& (!offer
					|| format_param(description_floor_params(offer),
							S("mc_priority"), NULL)))
		buf_item(&out, S(";"),
				CAT(arena, S("mc_priority="), text_number(arena, priority)));
	if(place->granted)
		buf_item(&out, S(";"), S("mc_granted"));
	if(place->implicit)
		buf_item(&out, S(";"), S("mc_implicit_request"));
	/* 14.3.6. Only one talks at a time, so no SSRC can collide. */
	if(offer && place->implicit && place->wiring.ssrc)
		buf_item(&out, S(";"),
				CAT(arena, S("mc_ssrc="),
						text_number(arena, place->wiring.ssrc)));
	return buf_span(&out);
}

static span_t opposite(span_t direction)
{
	if(span_eq(direction, S("sendonly")))
		return S("recvonly");
	return span_eq(direction, S("recvonly")) ? S("sendonly") : direction;
}

static span_t describe(session_t *s, leg_t *leg, bool is_offer)
{
	const call_t *call = s->call;
	place_t *place = &leg->place;
	uint64_t port = place->wiring.port;
	/* Its floor messages and its voice go on as they come. */
	const leg_t *handset = leg->kind == LEG_UPSTREAM
								   ? session_leg(s, call->standing.handset)
								   : NULL;
	own_media_t own = {.session = span_hash(leg_id(leg), 0) >> 33,
			.audio_port = port ? port : DISCARD_PORT,
			.protocol = call->protocol,
			.ssrc = handset && !place->ssrc ? handset->place.wiring.ssrc
											: place->ssrc,
			.bandwidth = call->bandwidth,
			.keys = place->keys};
	description_t parsed, *offer = NULL;

	if(codec_describe(s, leg, is_offer, &own, &parsed)) {
		offer = &parsed;
		own.direction =
				opposite(description_direction(offer, own.speech.stream));
	}
	if(call->floor && !place->floorless)
		own.floor_port = port ? FLOOR_PORT(port) : DISCARD_PORT;
	if(port)
		own.floor_params = write_floor_params(s->arena, place, offer);
	if(leg->kind == LEG_UPSTREAM && port != call->anchor.port)
		own.session = block_secret(port);
	return wiring_write(s->arena, &place->wiring, own,
			!handset || handset->place.wiring.floor_ssrc_in, offer,
			leg->joined ? leg->sdp : NO_SPAN, &leg->sdp_version);
}

/* We learn its address only from its answer, so its signalling must tell. */
static bool guess_ipv6(
		const session_t *s, const leg_t *leg, const device_t *device)
{
	bool is_direct = !leg->hop.len;

	return wiring_guess_ipv6(SPANS(is_direct ? leg->dialog.flow : NO_SPAN,
									 is_direct ? leg->dialog.target : NO_SPAN,
									 device ? device->contact : NO_SPAN,
									 device ? device->source : NO_SPAN),
			s->call->anchor.ipv6);
}

void media_place(session_t *s, leg_t *leg, const device_t *device)
{
	place_t *place = &leg->place;

	if(!s->call->anchor.port || place->wiring.port)
		return;
	place->wiring.ipv6 = guess_ipv6(s, leg, device);
	take_place(s, leg, leg->dialog.flow.len && leg->local);
	if(leg->kind == LEG_MEMBER)
		place->keys = s->call->anchor.keys;
}

span_t media_offer(session_t *s, leg_t *leg)
{
	if(leg->joined)
		leg->place.implicit = leg->place.granted = false;
	media_place(s, leg, NULL);
	return describe(s, leg, true);
}

bool media_is_stale(const session_t *s, const leg_t *leg)
{
	return leg->place.misaddressed || codec_is_stale(s, leg);
}

void media_refused(leg_t *leg)
{
	leg->place.misaddressed = false;
	leg->place.barred = leg->place.next_barred;
}

bool media_try_other_family(session_t *s, leg_t *leg)
{
	place_t *place = &leg->place;

	if(!place->wiring.port || !config.media_address[!place->wiring.ipv6].len
			|| place->tried_both || is_inner(leg->dialog.flow))
		return false;
	place->tried_both = true;
	place->wiring.ipv6 = !place->wiring.ipv6;
	leg->sdp_version++;
	leg->sdp = media_offer(s, leg);
	return true;
}

/* 14.3.4 and 14.3.5: not from one who merely joins. */
static void take_implicit_request(session_t *s, leg_t *leg, const request_t *r)
{
	span_t params = description_floor_params(&r->offer);
	place_t *place = &leg->place;
	bool starts = s->is_new && !span_eq(s->call->type, TYPE_CHAT);

	place->implicit = leg->kind == LEG_MEMBER && !place->receive_only
					  && s->call->floor
					  && (starts || (r->call->raises && leg->raised))
					  && format_param(params, S("mc_implicit_request"), NULL);
	/* In a temporary group somebody may be talking already. */
	place->granted = place->implicit && starts && !s->call->merge.temporary
					 && format_param(params, S("mc_granted"), NULL);
	place->wiring.requests += place->implicit;
}

bool media_answer(session_t *s, leg_t *leg, request_t *r)
{
	place_t *place = &leg->place;
	/* A refresh repeats the offer, flags and all. */
	bool repeats = span_eq(place->offer, r->offer.text) && !s->level_changed;
	const char *problem;

	place->offer = r->offer.text;
	codec_choose(s, leg, &r->speech);
	if(s->call->anchor.port) {
		problem = wire(s, leg, &r->offer, &r->speech, &r->sip, true);
		if(problem)
			return request_refuse(r, 488, WARN_NONE, S("RFC 3264 section 6"),
					CAT(s->arena, S("the SDP is of no use: "),
							span_of(problem)));
		place->wiring.ipv6 =
				wiring_peer_is_ipv6(&place->wiring, guess_ipv6(s, leg, NULL));
		place->implicit = place->granted = place->misaddressed = false;
		if(!repeats)
			take_implicit_request(s, leg, r);
	}
	leg->sdp = describe(s, leg, false);
	return true;
}

void media_settle(session_t *s, leg_t *caller, const leg_t *callee, span_t sdp)
{
	description_t answer;
	speech_t speech;

	if(s->call->end_to_end) {
		caller->sdp = sdp;
		return;
	}
	/* 11.1.2: without floor control at one end there is none at the other. */
	s->call->floor &= callee->place.wiring.floor_port > 0;
	if(!description_read(s->arena, sdp, &answer)
			&& call_find_speech(s->arena, s->call, &answer, &speech))
		caller->place.keys = description_keys(s->arena, &answer, speech.stream);
	s->call->anchor.keys = NO_SPAN;
	codec_follow(s, caller, callee);
}

void media_conclude(session_t *s, leg_t *caller)
{
	if(!s->call->end_to_end)
		caller->sdp = describe(s, caller, false);
}

/* One that answers in the other family cannot use the address that it has of us.
 * It is told another once, so that two who differ do not go on for ever. */
static void follow_family(place_t *place)
{
	bool ipv6 = wiring_peer_is_ipv6(&place->wiring, place->wiring.ipv6);

	place->misaddressed = ipv6 != place->wiring.ipv6 && !place->misaddressed;
	place->wiring.ipv6 = ipv6;
}

bool media_answered(session_t *s, leg_t *leg, const sip_t *message, span_t *sdp)
{
	description_t answer = {0};
	mime_t mime = {0};
	bool readable =
			message->body.len <= MIME_MAX_SIZE
			&& !mime_read(s->arena, &message->headers, message->body, &mime)
			&& !description_in(s->arena, &mime, &answer) && answer.text.len;
	place_t before = leg->place;
	const char *problem = "it lacks the call's codec";
	speech_t speech;

	*sdp = answer.text;
	/* Nothing depends on the answer to inactive streams. */
	if(!s->call->anchor.port)
		return readable || !s->call->end_to_end;
	if(readable && call_find_speech(s->arena, s->call, &answer, &speech))
		problem = wire(s, leg, &answer, &speech, message, false);
	if(!problem) {
		follow_family(&leg->place);
		return true;
	}
	leg->place = before;
	port_log(SAY_NOTICE, CAT(s->arena, S("the SDP answer of "), leg->user,
								 S(" is of no use: "), span_of(problem)));
	return false;
}
