/* The non-controlling function: a group's call follows the controlling function
 * of a temporary group (TS 24.379 10.1.1.5.2, 10.1.2.5.1). */
#include "mcptt/service/call/engine.h"

#include "mcptt/service/call/record_roster.h"

/* For the media process to say who talks. */
#define SURVEY_TIME SECONDS(5)

/* 6.3.4.2.2.2 */
span_t focus_info(session_t *s, const leg_t *focus)
{
	info_t info = info_new(s->arena, MCPTT);

	info_set(s->arena, &info, INFO_CALLED_PARTY, s->call->group);
	info_set(s->arena, &info, INFO_FLOOR_STATE,
			focus->place.speaker.user.len ? S("floor-taken") : S("floor-idle"));
	return info_write(s->arena, &info);
}

static void accept_focus(session_t *s, leg_t *focus)
{
	sip_t response = leg_reply(s, focus, 200);

	leg_accept(s, focus, &response, focus_info(s, focus));
	call_join(s, focus);
}

static void set_level(session_t *s, priority_t priority, bool borrowed)
{
	if(priority.level != s->call->priority.level)
		session_load(s);
	s->call->priority = priority;
	s->call->merge.borrowed = borrowed;
	s->call->resource_priority = NO_SPAN;
}

/* The temporary group's level reaches our members, but is not our group's state. */
static void borrow_level(session_t *s, request_t *r)
{
	const call_t *call = s->call;
	span_t user = info_get(&r->info, INFO_CALLING_USER);
	priority_t theirs = {.level = level_asked(&r->info),
			.user = uri_is_valid(user) ? user : NO_SPAN,
			.alert = info_is_true(&r->info, INFO_ALERT)};

	if(call->priority.level && !call->merge.borrowed)
		return;
	if(theirs.level
			|| info_is_false(&r->info, level_indicator(call->priority.level)))
		set_level(s, theirs, theirs.level);
	if(theirs.level)
		s->call->resource_priority =
				level_vouch(s->arena, &r->sip, theirs.level);
}

/* 10.1.1.5.2.2 */
static bool start(session_t *s, request_t *r, leg_t *focus)
{
	invitation_t invitation = invitation_new(s, r);

	caller_wait(s, focus, 1);
	focus->initiator = false;
	s->call->setup.proceed = true;
	s->call->broadcast = info_is_true(&r->info, INFO_BROADCAST);
	invite_members(s, &invitation, s->call->caller);
	s->call->setup.required = s->call->setup.missing = NO_SPAN;
	if(s->call->invited)
		return session_commit(s, r);
	request_refuse(r, 480, WARN_NONE, S("24.379 10.1.1.5.2.2"),
			CAT(s->arena, S("no member of "), s->call->group,
					S(" can be invited")));
	return session_refuse(s, r);
}

bool call_merge(request_t *r)
{
	session_t s;
	leg_t *focus;
	sip_t trying;

	if(!accept_request(r))
		return !r->verdict.status;
	s = session_of_group(r->ctx, r->call->group);
	if(!merge_admit(r) || (!s.call && !group_call_new(&s, r)))
		return session_refuse(&s, r);
	focus = partner_add(
			&s, leg_new(&s, r,
						(leg_t){.kind = LEG_FOCUS,
								.user = info_get(&r->info, INFO_CALLING_GROUP),
								.psi = role_psi(ROLE_NON_CONTROLLING)}));
	if(!focus || !media_answer(&s, focus, r))
		return session_refuse(&s, r);
	s.call->merge.focus = leg_id(focus);
	s.call->merge.into = focus->user;
	borrow_level(&s, r);
	if(s.is_new)
		return start(&s, r, focus);
	if(!s.call->anchor.port || !s.call->started) {
		accept_focus(&s, focus);
		return session_commit(&s, r);
	}
	/* Step 8 */
	s.call->anchor.surveys++;
	focus->expires = r->ctx->now + SURVEY_TIME;
	trying = leg_reply(&s, focus, 100);
	outbox_response(r->ctx, &trying);
	return session_commit(&s, r);
}

static void reported(session_t *s, leg_t *focus, const media_report_t *report)
{
	if(report->kind != REPORT_SURVEY
			|| report->serial != s->call->anchor.surveys || focus->joined)
		return;
	focus->place.speaker = report->speaker;
	accept_focus(s, focus);
}

/* 6.3.4.1.3 */
static void tell_speaker(session_t *s, leg_t *focus)
{
	sip_t request = leg_ask(s, focus, S("INFO"));
	part_t part = {.type = S(TYPE_FLOOR_REQUEST)};
	info_t info = info_new(s->arena, MCPTT);
	mime_t body = {0};

	info_set(s->arena, &info, INFO_REQUEST_URI, focus->user);
	info_set(s->arena, &info, INFO_CALLING_GROUP, s->call->group);
	mime_add(s->arena, &body, MCPTT->info_type, info_write(s->arena, &info));
	part.whole = part.content = speaker_write(s->arena, &focus->place.speaker);
	headers_add(
			s->arena, &part.headers, H_CONTENT_DISPOSITION, S("Info-Package"));
	mime_add_part(s->arena, &body, &part);
	mime_write(s->arena, &body, &request);
	headers_add(s->arena, &request.headers, H_INFO_PACKAGE,
			S(FLOOR_REQUEST_PACKAGE));
	outbox_request(s->ctx, &request);
}

static void confirmed(session_t *s, leg_t *focus)
{
	if(focus->place.speaker.user.len)
		tell_speaker(s, focus);
	focus->place.speaker = (speaker_t){0};
	s->call->merge.following = true;
	s->call->merge.watched |=
			index_count(s->ctx, roster_resource(s->ctx, s->call->id)) > 0;
	partner_watch(s, focus);
}

static bool changes(request_t *r, session_t *s, leg_t *focus)
{
	borrow_level(s, r);
	return leg_negotiate(r, s, focus);
}

/* 10.1.1.5.2.4 */
static void left(session_t *s, leg_t *focus, span_t reason)
{
	call_t *call = s->call;
	bool was_merged = call->merge.following || !call->joined;

	(void)reason;
	if(span_eq(call->setup.caller, leg_id(focus))) {
		call_end(s, S("cancelled"));
		return;
	}
	if(call->merge.borrowed)
		set_level(s, (priority_t){.user = call->priority.user}, false);
	call->merge = (merge_t){0};
	/* One who waited alone in a chat before the merge may go on waiting. */
	if(was_merged && !(span_eq(call->type, TYPE_CHAT) && call->joined))
		call_review_size(s);
}

const conduct_t focus_conduct = {.left = left,
		.changes = changes,
		.confirmed = confirmed,
		.reported = reported};
