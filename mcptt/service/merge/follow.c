/* The non-controlling function: a group's call follows the controlling function
 * of a temporary group (TS 24.379 10.1.1.5.2, 10.1.2.5.1). */
#include "mcptt/core/outbox.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/merge/body_floor_request.h"
#include "mcptt/service/merge/check.h"
#include "mcptt/service/merge/internal.h"
#include "mcptt/service/merge/merge.h"

/* How long the media process has to say who is talking. */
#define SURVEY_TIME SECONDS(5)

/* 6.3.4.2.2.2 */
static span_t focus_info(locked_call_t *locked, const leg_t *focus)
{
	info_t info = info_new(locked->arena, MCPTT);

	info_set(locked->arena, &info, INFO_CALLED_PARTY, locked->call->group);
	info_set(locked->arena, &info, INFO_FLOOR_STATE,
			focus->media.speaker.user.len ? S("floor-taken") : S("floor-idle"));
	return info_write(locked->arena, &info);
}

static void accept_focus(locked_call_t *locked, leg_t *focus)
{
	sip_t response = leg_reply(locked, focus, 200);

	leg_accept(locked, focus, &response, focus_info(locked, focus));
	call_join(locked, focus);
}

static void set_level(locked_call_t *locked, priority_t priority, bool borrowed)
{
	if(priority.level != locked->call->priority.level)
		call_load_legs(locked);
	locked->call->priority = priority;
	locked->call->merge.borrowed = borrowed;
	locked->call->resource_priority = NO_SPAN;
}

/* The temporary group's level reaches our members, but is not our group's state. */
static void borrow_level(locked_call_t *locked, request_t *r)
{
	const call_t *call = locked->call;
	span_t user = info_get(&r->info, INFO_CALLING_USER);
	priority_t theirs = {.level = level_asked(&r->info),
			.user = uri_is_valid(user) ? user : NO_SPAN,
			.alert = info_is_true(&r->info, INFO_ALERT)};

	if(call->priority.level && !call->merge.borrowed)
		return;
	if(theirs.level
			|| info_is_false(&r->info, level_indicator(call->priority.level)))
		set_level(locked, theirs, theirs.level);
	if(theirs.level)
		locked->call->resource_priority =
				level_vouch(locked->arena, &r->sip, theirs.level);
}

/* 10.1.1.5.2.2 */
static bool start(locked_call_t *locked, request_t *r, leg_t *focus)
{
	invitation_t invitation = invitation_new(locked, r);

	caller_wait(locked, focus, 1);
	focus->initiator = false;
	locked->call->setup.proceed = true;
	locked->call->broadcast = info_is_true(&r->info, INFO_BROADCAST);
	invite_members(locked, &invitation, locked->call->caller);
	locked->call->setup.required = locked->call->setup.missing = NO_SPAN;
	if(locked->call->invited)
		return call_commit(locked, r);
	request_refuse(r, 480, WARN_NONE, S("24.379 10.1.1.5.2.2"),
			CAT(locked->arena, S("no member of "), locked->call->group,
					S(" can be invited")));
	return call_refuse(locked, r);
}

bool call_merge(request_t *r)
{
	locked_call_t locked;
	leg_t *focus;
	sip_t trying;

	if(!accept_request(r))
		return !r->verdict.status;
	locked = lock_group(r->ctx, call_facts(r)->group);
	if(!merge_admit(r) || (!locked.call && !group_call_new(&locked, r)))
		return call_refuse(&locked, r);
	focus = partner_add(&locked,
			leg_new(&locked, r,
					(leg_t){.kind = LEG_FOCUS,
							.user = info_get(&r->info, INFO_CALLING_GROUP),
							.psi = role_psi(ROLE_NON_CONTROLLING)}));
	if(!focus || !media_answer(&locked, focus, r))
		return call_refuse(&locked, r);
	locked.call->merge.focus = leg_id(focus);
	locked.call->merge.into = focus->user;
	borrow_level(&locked, r);
	if(locked.is_new)
		return start(&locked, r, focus);
	if(!locked.call->media.port || !locked.call->started) {
		accept_focus(&locked, focus);
		return call_commit(&locked, r);
	}
	/* Step 8 */
	locked.call->media.surveys++;
	focus->expires = r->ctx->now + SURVEY_TIME;
	trying = leg_reply(&locked, focus, 100);
	outbox_response(r->ctx, &trying);
	return call_commit(&locked, r);
}

static void reported(
		locked_call_t *locked, leg_t *focus, const media_report_t *report)
{
	if(report->kind != REPORT_SURVEY
			|| report->serial != locked->call->media.surveys || focus->joined)
		return;
	focus->media.speaker = report->speaker;
	accept_focus(locked, focus);
}

/* 6.3.4.1.3 */
static void tell_speaker(locked_call_t *locked, leg_t *focus)
{
	sip_t request = leg_ask(locked, focus, S("INFO"));
	part_t part = {.type = S(TYPE_FLOOR_REQUEST)};
	info_t info = info_new(locked->arena, MCPTT);
	mime_t body = {0};

	info_set(locked->arena, &info, INFO_REQUEST_URI, focus->user);
	info_set(locked->arena, &info, INFO_CALLING_GROUP, locked->call->group);
	mime_add(locked->arena, &body, MCPTT->info_type,
			info_write(locked->arena, &info));
	part.whole = part.content =
			speaker_write(locked->arena, &focus->media.speaker);
	headers_add(locked->arena, &part.headers, H_CONTENT_DISPOSITION,
			S("Info-Package"));
	mime_add_part(locked->arena, &body, &part);
	mime_write(locked->arena, &body, &request);
	headers_add(locked->arena, &request.headers, H_INFO_PACKAGE,
			S(FLOOR_REQUEST_PACKAGE));
	outbox_request(locked->ctx, &request);
}

static void confirmed(locked_call_t *locked, leg_t *focus)
{
	if(focus->media.speaker.user.len)
		tell_speaker(locked, focus);
	focus->media.speaker = (speaker_t){0};
	locked->call->merge.following = true;
	locked->call->merge.subscribed |=
			index_count(
					locked->ctx, roster_resource(locked->ctx, locked->call->id))
			> 0;
	partner_subscribe(locked, focus);
}

static bool changes(request_t *r, locked_call_t *locked, leg_t *focus)
{
	borrow_level(locked, r);
	return leg_negotiate(r, locked, focus);
}

/* 10.1.1.5.2.4 */
static void left(locked_call_t *locked, leg_t *focus, span_t reason)
{
	call_t *call = locked->call;
	bool was_merged = call->merge.following || !call->joined;

	(void)reason;
	if(span_eq(call->setup.caller, leg_id(focus))) {
		call_end(locked, S("cancelled"));
		return;
	}
	if(call->merge.borrowed)
		set_level(locked, (priority_t){.user = call->priority.user}, false);
	call->merge = (merge_t){0};
	/* A user who waited alone in a chat before the merge may go on waiting. */
	if(was_merged && !(span_eq(call->type, TYPE_CHAT) && call->joined))
		call_review_size(locked);
}

const conduct_t focus_conduct = {.kind = LEG_FOCUS,
		.removed = partner_remove,
		.answer_info = focus_info,
		.left = left,
		.changes = changes,
		.confirmed = confirmed,
		.reported = reported};
