/* The controlling function of a temporary group: TS 24.379 10.1.1.4.1.2 and
 * TS 24.380 6.3.4.8. */
#include "mcptt/core/hooks.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/merge/body_floor_request.h"
#include "mcptt/service/merge/internal.h"
#include "mcptt/service/merge/merge.h"
#include "mcptt/service/merge/parameters.h"
#include "mcptt/store/documents.h"

/* How long the constituents have to answer, if the group has no TNG1. */
#define ANSWER_TIME SECONDS(5)
/* How long we wait for the INFO that floor-taken announces. */
#define SPEAKER_TIME SECONDS(2)

static bool has_constituent(locked_call_t *locked, span_t group)
{
	LIST_EACH(id, locked->call->merge.partners) {
		const leg_t *leg = call_leg(locked, id);

		if(leg && uri_equal(locked->arena, leg->user, group))
			return true;
	}
	return false;
}

static void invite_constituent(locked_call_t *locked, invitation_t *invitation,
		span_t group, span_t psi)
{
	sip_t invite = request_out(
			locked->arena, S("INVITE"), &legs, role_psi(ROLE_CONTROLLING), psi);
	leg_t *leg;

	route_to_role(locked->ctx, &invite, ROLE_NON_CONTROLLING,
			uri_key(locked->arena, group));
	leg = partner_add(locked,
			call_add_leg(locked,
					&(leg_t){.kind = LEG_CONSTITUENT,
							.dialog = dialog_offer(&invite),
							.user = group,
							.psi = invite.from,
							.outgoing = true,
							.interval = (uint64_t)config.session_expires}));
	if(!leg)
		return;
	leg->sdp = media_offer(locked, leg);
	locked->call->invited++;
	invitation_send(locked, invitation, leg, &invite);
}

void invite_constituents(
		locked_call_t *locked, invitation_t *invitation, const group_t *group)
{
	call_t *call = locked->call;
	setup_t *setup = &call->setup;

	LIST_EACH(constituent, group->constituents) {
		span_t psi = span_or(
				home_of(locked->arena, &merge_parameters.constituent_homes,
						constituent),
				role_psi(ROLE_NON_CONTROLLING));
		span_t *list = psi.len ? &setup->required : &setup->missing;

		if(has_constituent(locked, constituent))
			continue;
		if(psi.len)
			invite_constituent(locked, invitation, constituent, psi);
		if(setup->caller.len)
			*list = list_with(locked->arena, *list, constituent);
	}
	if(!locked->is_new || !call->merge.temporary)
		return;
	/* One agency's absence must not keep the others apart. */
	call->merge.due = call->merge.opening =
			locked->ctx->now
			+ (group->acknowledge_time ? group->acknowledge_time : ANSWER_TIME);
	setup->proceed = setup->caller.len;
	setup->until = setup->caller.len ? call->merge.opening : 0;
}

/* The floor opens once we know whether anybody is talking already. */
void temporary_progress(locked_call_t *locked)
{
	merge_t *merge = &locked->call->merge;
	uint64_t now = locked->ctx->now;

	if(!merge->due)
		return;
	merge->due = 0;
	LIST_EACH(id, merge->partners) {
		leg_t *leg = call_leg(locked, id);

		if(leg && leg->media.speaker_by <= now)
			leg->media.speaker_by = 0;
		if(leg)
			merge->due =
					sooner(merge->due, leg->joined ? leg->media.speaker_by
									   : merge->opening > now ? merge->opening
															  : 0);
	}
	if(!merge->due)
		merge->opening = 0;
}

static void left(locked_call_t *locked, leg_t *leg, span_t reason)
{
	(void)reason;
	if(locked->call->setup.caller.len)
		setup_refused(locked, leg, NULL);
	else
		call_review_size(locked);
}

static void answered(locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	call_t *call = locked->call;
	request_t answer = request_new(locked->ctx, response);

	if(leg->leaving) {
		setup_refused(locked, leg, response);
		call_review_size(locked);
		return;
	}
	call_join(locked, leg);
	setup_answered(locked, leg, NO_SPAN);
	if(request_is_readable(&answer)
			&& span_is(
					info_get(&answer.info, INFO_FLOOR_STATE), S("floor-taken")))
		call->merge.due = leg->media.speaker_by =
				locked->ctx->now + SPEAKER_TIME;
	call->merge.subscribed |=
			index_count(locked->ctx, roster_resource(locked->ctx, call->id))
			> 0;
	partner_subscribe(locked, leg);
}

static bool informs(request_t *r, locked_call_t *locked, leg_t *leg)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_FLOOR_REQUEST), NULL);
	speaker_t speaker;
	xml_fault_t fault;

	if(!part)
		return !headers_have(&r->sip.headers, H_INFO_PACKAGE,
					   S(FLOOR_REQUEST_PACKAGE))
			   || request_malformed(
					   r, S("floor-request"), "the part is missing", NO_SPAN);
	if(!speaker_read(locked->arena, part, &speaker, &fault))
		return request_bad_xml(r, S("floor-request"), &fault);
	speaker.serial = leg->media.speaker.serial + 1;
	leg->media.speaker = speaker;
	leg->media.speaker_by = 0;
	return true;
}

const conduct_t constituent_conduct = {.kind = LEG_CONSTITUENT,
		.removed = partner_remove,
		.answered = answered,
		.left = left,
		.changes = leg_negotiate,
		.informs = informs};

/* Starts the call without a caller. As nobody offers a codec, it takes the first
 * of the group's codecs, or of ours. */
static bool start_alone(locked_call_t *locked, const group_t *group)
{
	span_t codecs = span_or(group->codecs, config.speech_codecs);
	span_t codec = span_trim(span_cut(&codecs, ','));
	const group_state_t *state = group_state_get(locked->ctx, group->id);
	call_facts_t facts = {.user = group->id,
			.type = TYPE_PREARRANGED,
			.document = group,
			.priority = state ? state->priority : (priority_t){0}};
	request_t r = request_new(locked->ctx, &(sip_t){.method = S("INVITE")});
	const call_t *model = NULL;

	/* Voice is not transcoded, so the codec of a constituent's call here is the
	 * best choice. */
	LIST_EACH(constituent, group->constituents)
		model = model ? model : group_call_get(locked->ctx, constituent);
	LEND_FINDINGS(&r, call_facts, &facts);
	r.speech = model ? (speech_t){NULL, model->payload, model->encoding,
					   model->format}
					 : (speech_t){NULL, S("96"),
							 CAT(locked->arena, codec,
									 span_is(codec, S("AMR-WB"))
													 || span_is(codec, S("EVS"))
											 ? S("/16000")
											 : S("/8000")),
							 NO_SPAN};
	description_read(locked->arena,
			description_write(locked->arena,
					&(own_media_t){.address = span_or(config.media_address[0],
										   config.media_address[1]),
							.audio_port = 1,
							.protocol = model ? model->protocol : S("RTP/AVP"),
							.speech = r.speech},
					NULL),
			&r.offer);
	r.speech.stream = r.offer.streams;
	return r.offer.count && group_call_new(locked, &r);
}

int group_merge(ctx_t *ctx, span_t name)
{
	locked_call_t locked = lock_group(ctx, name);
	const group_t *group = group_get(ctx, name);
	bool found = group && group->constituents.len && !group->disabled
				 && role_is_ours(ROLE_CONTROLLING)
				 && !(locked.call
						 && (locked.call->merge.focus.len
								 || locked.call->setup.caller.len));
	invitation_t invitation;

	if(found
			&& (!placement()->has_state()
					|| !placement()->is_ours(ctx, locked.lock)))
		return change_cancel(ctx) ? 409 : 500;
	if(!found || (!locked.call && !start_alone(&locked, group)))
		return change_cancel(ctx) && !found ? 404 : 500;
	locked.call->merge.temporary = true;
	invitation = invitation_new(&locked, NULL);
	invite_constituents(&locked, &invitation, group);
	if(locked.is_new)
		invite_members(&locked, &invitation, NO_SPAN);
	if(!locked.call->merge.partners.len)
		return change_cancel(ctx) ? 404 : 500;
	return call_unlock(&locked) ? 200 : 500;
}
