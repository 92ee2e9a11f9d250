/* The controlling function of a temporary group: TS 24.379 10.1.1.4.1.2 and
 * TS 24.380 6.3.4.8. */
#include "mcptt/service/call/engine.h"

#include "mcptt/service/call/record_roster.h"

/* For the constituents to answer, where the group has no TNG1. */
#define ANSWER_TIME SECONDS(5)
/* For the INFO that floor-taken announces. */
#define SPEAKER_TIME SECONDS(2)

static bool has_constituent(session_t *s, span_t group)
{
	LIST_EACH(id, s->call->merge.partners) {
		const leg_t *leg = session_leg(s, id);

		if(leg && uri_equal(s->arena, leg->user, group))
			return true;
	}
	return false;
}

static void invite_constituent(
		session_t *s, invitation_t *invitation, span_t group, span_t psi)
{
	sip_t invite = request_out(
			s->arena, S("INVITE"), KIND_LEG, role_psi(ROLE_CONTROLLING), psi);
	leg_t *leg;

	route_to_role(
			s->ctx, &invite, ROLE_NON_CONTROLLING, uri_key(s->arena, group));
	leg = partner_add(
			s, session_add(s,
					   &(leg_t){.kind = LEG_CONSTITUENT,
							   .dialog = dialog_offer(&invite),
							   .user = group,
							   .psi = invite.from,
							   .outgoing = true,
							   .interval = (uint64_t)config.session_expires}));
	if(!leg)
		return;
	leg->sdp = media_offer(s, leg);
	s->call->invited++;
	invitation_send(s, invitation, leg, &invite);
}

void invite_constituents(
		session_t *s, invitation_t *invitation, const group_t *group)
{
	call_t *call = s->call;
	setup_t *setup = &call->setup;

	LIST_EACH(constituent, group->constituents) {
		span_t psi = span_or(
				home_of(s->arena, &config.constituent_homes, constituent),
				role_psi(ROLE_NON_CONTROLLING));
		span_t *list = psi.len ? &setup->required : &setup->missing;

		if(has_constituent(s, constituent))
			continue;
		if(psi.len)
			invite_constituent(s, invitation, constituent, psi);
		if(setup->caller.len)
			*list = list_with(s->arena, *list, constituent);
	}
	if(!s->is_new || !call->merge.temporary)
		return;
	/* One agency's absence must not keep the others apart. */
	call->merge.due = call->merge.opening =
			s->ctx->now
			+ (group->acknowledge_time ? group->acknowledge_time : ANSWER_TIME);
	setup->proceed = setup->caller.len;
	setup->until = setup->caller.len ? call->merge.opening : 0;
}

/* The floor opens once we know who talks already. */
void temporary_progress(session_t *s)
{
	merge_t *merge = &s->call->merge;
	uint64_t now = s->ctx->now;

	merge->due = 0;
	LIST_EACH(id, merge->partners) {
		leg_t *leg = session_leg(s, id);

		if(leg && leg->place.speaker_by <= now)
			leg->place.speaker_by = 0;
		if(leg)
			merge->due =
					sooner(merge->due, leg->joined ? leg->place.speaker_by
									   : merge->opening > now ? merge->opening
															  : 0);
	}
	if(!merge->due)
		merge->opening = 0;
}

static void left(session_t *s, leg_t *leg, span_t reason)
{
	(void)reason;
	if(s->call->setup.caller.len)
		setup_refused(s, leg, NULL);
	else
		call_review_size(s);
}

static void answered(session_t *s, leg_t *leg, const sip_t *response)
{
	call_t *call = s->call;
	request_t answer = request_new(s->ctx, response);

	if(leg->leaving) {
		setup_refused(s, leg, response);
		call_review_size(s);
		return;
	}
	call_join(s, leg);
	setup_answered(s, leg, NO_SPAN);
	if(request_is_readable(&answer)
			&& span_is(
					info_get(&answer.info, INFO_FLOOR_STATE), S("floor-taken")))
		call->merge.due = leg->place.speaker_by = s->ctx->now + SPEAKER_TIME;
	call->merge.watched |=
			index_count(s->ctx, roster_resource(s->ctx, call->id)) > 0;
	partner_watch(s, leg);
}

static bool informs(request_t *r, session_t *s, leg_t *leg)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_FLOOR_REQUEST), NULL);
	speaker_t speaker;
	xml_fault_t fault;

	if(!part)
		return !headers_have(&r->sip.headers, H_INFO_PACKAGE,
					   S(FLOOR_REQUEST_PACKAGE))
			   || request_malformed(
					   r, S("floor-request"), "the part is missing", NO_SPAN);
	if(!speaker_read(s->arena, part, &speaker, &fault))
		return request_bad_xml(r, S("floor-request"), &fault);
	speaker.serial = leg->place.speaker.serial + 1;
	leg->place.speaker = speaker;
	leg->place.speaker_by = 0;
	return true;
}

const conduct_t constituent_conduct = {.answered = answered,
		.left = left,
		.changes = leg_negotiate,
		.informs = informs};

/* With no caller to offer one, the first of the group's codecs or of ours. */
static bool start_alone(session_t *s, const group_t *group)
{
	span_t codecs = span_or(group->codecs, config.speech_codecs);
	span_t codec = span_trim(span_cut(&codecs, ','));
	const group_state_t *state = group_state_get(s->ctx, group->id);
	call_facts_t facts = {.user = group->id,
			.type = TYPE_PREARRANGED,
			.document = group,
			.priority = state ? state->priority : (priority_t){0}};
	request_t r = request_new(s->ctx, &(sip_t){.method = S("INVITE")});
	const call_t *model = NULL;

	/* Voice is not transcoded, so a call that goes on here knows best. */
	LIST_EACH(constituent, group->constituents)
		model = model ? model : group_call_get(s->ctx, constituent);
	r.call = &facts;
	r.speech = model ? (speech_t){NULL, model->payload, model->encoding,
					   model->format}
					 : (speech_t){NULL, S("96"),
							 CAT(s->arena, codec,
									 span_is(codec, S("AMR-WB"))
													 || span_is(codec, S("EVS"))
											 ? S("/16000")
											 : S("/8000")),
							 NO_SPAN};
	description_read(s->arena,
			description_write(s->arena,
					&(own_media_t){.address = span_or(config.media_address[0],
										   config.media_address[1]),
							.audio_port = 1,
							.protocol = model ? model->protocol : S("RTP/AVP"),
							.speech = r.speech},
					NULL),
			&r.offer);
	r.speech.stream = r.offer.streams;
	return r.offer.count && group_call_new(s, &r);
}

int group_merge(ctx_t *ctx, span_t name)
{
	session_t s = session_of_group(ctx, name);
	const group_t *group = group_get(ctx, name);
	bool found =
			group && group->constituents.len && !group->disabled
			&& role_is_ours(ROLE_CONTROLLING)
			&& !(s.call
					&& (s.call->merge.focus.len || s.call->setup.caller.len));
	invitation_t invitation;

	if(found
			&& (!cluster_is_filled()
					|| cluster_owner(ctx, s.lock) != cluster_self()))
		return change_cancel(ctx) ? 409 : 500;
	if(!found || (!s.call && !start_alone(&s, group)))
		return change_cancel(ctx) && !found ? 404 : 500;
	s.call->merge.temporary = true;
	invitation = invitation_new(&s, NULL);
	invite_constituents(&s, &invitation, group);
	if(s.is_new)
		invite_members(&s, &invitation, NO_SPAN);
	if(!s.call->merge.partners.len)
		return change_cancel(ctx) ? 404 : 500;
	return session_close(&s) ? 200 : 500;
}
