/* When and how the caller is answered: TS 24.379 10.1.1.4.2, 11.1.1.4.2 and
 * 6.3.3.3. */
#include "mcptt/service/call/engine.h"
#include "mcptt/service/call/refusal.h"

#define LONGEST_WARNING 1024

static void warn(session_t *s, sip_t *response, int code)
{
	warn_in(s->arena, &response->headers, &(warning_t){MCPTT, code, NO_SPAN});
}

void setup_ringing(session_t *s)
{
	setup_t *setup = &s->call->setup;
	const leg_t *caller = s->call->group.len || setup->ringing
								  ? NULL
								  : session_leg(s, setup->caller);
	sip_t response;

	if(!caller)
		return;
	setup->ringing = true;
	response = leg_reply(s, caller, 180);
	outbox_response(s->ctx, &response);
}

static bool sees_missing(session_t *s, const leg_t *caller)
{
	const profile_t *profile =
			profile_get(s->ctx, MCPTT, caller->user, caller->profile);

	return profile && rights_have(profile->rights, MAY_SEE_NON_ACKNOWLEDGED);
}

static void answer(session_t *s, leg_t *caller, span_t info)
{
	setup_t *setup = &s->call->setup;
	sip_t response = leg_reply(s, caller, 200);

	if(setup->cut)
		warn(s, &response, WARN_TOO_MANY_PARTICIPANTS);
	if(setup->missing.len)
		warn(s, &response, WARN_PROCEEDED);
	if(setup->missing.len && sees_missing(s, caller))
		caller->missing = setup->missing;
	*setup = (setup_t){0};
	media_conclude(s, caller);
	leg_accept(s, caller, &response,
			caller->kind == LEG_FOCUS ? focus_info(s, caller) : info);
	call_join(s, caller);
}

/* Of one user, or of all if that is empty. */
static void stop_invitations(session_t *s, span_t user, span_t reason)
{
	session_load(s);
	for(size_t i = 0; i < s->count; i++) {
		leg_t *leg = s->legs[i];

		if(leg->outgoing && !leg->joined && !leg->leaving
				&& (!user.len || uri_equal(s->arena, leg->user, user))) {
			leg->release_reason = reason;
			call_remove(s, leg, NO_SPAN);
		}
	}
}

/* The call's lock makes exactly one the first. */
static void choose(session_t *s, const leg_t *winner, span_t sdp)
{
	bool of_many = span_eq(s->call->type, TYPE_FIRST_TO_ANSWER);
	leg_t *caller = session_leg(s, s->call->setup.caller);
	info_t info = info_new(s->arena, MCPTT);

	if(!caller)
		return;
	media_settle(s, caller, winner, sdp);
	info_set(s->arena, &info, INFO_CALLED_PARTY, winner->user);
	answer(s, caller, of_many ? info_write(s->arena, &info) : NO_SPAN);
	stop_invitations(
			s, NO_SPAN, of_many ? S("not selected for call") : NO_SPAN);
}

/* Whether the member is in the call by another device. */
static bool has_other_leg(session_t *s, const leg_t *leg)
{
	size_t count;
	leg_t **own = session_find(s, leg->user, NO_SPAN, &count);

	while(count--)
		if(own[count] != leg && (own[count]->joined || own[count]->initiator))
			return true;
	return false;
}

void setup_answered(session_t *s, leg_t *leg, span_t sdp)
{
	setup_t *setup = &s->call->setup;
	leg_t *caller;

	if(!setup->caller.len)
		return;
	if(!s->call->group.len) {
		choose(s, leg, sdp);
		return;
	}
	if(!setup->answered && (caller = session_leg(s, setup->caller)))
		codec_follow(s, caller, leg);
	setup->answered += !has_other_leg(s, leg);
	setup->required = uri_list_without(s->arena, setup->required, leg->user);
	setup->missing = uri_list_without(s->arena, setup->missing, leg->user);
}

/* Some statuses mean something only on the leg that they came by. */
static uint64_t status_for_caller(const sip_t *response)
{
	int status = response ? response->status : 480;

	if(status < 400 || status == 401 || status == 407 || status == 408
			|| status == 420 || status == 422 || status == 481 || status == 487
			|| status == 491 || (response && response->unsent))
		return 480;
	return (uint64_t)status_passed_on(status);
}

/* A person's answer says more than a network's. */
static int rank(uint64_t status, span_t warning)
{
	if(status >= 600 || warning_is_in(warning, WARN_DECLINED))
		return 5;
	if(warning.len)
		return 4;
	return status == 480 ? 1 : status >= 500 ? 2 : status ? 3 : 0;
}

/* A required member is missing once its last device has refused. */
static bool is_now_missing(session_t *s, const leg_t *leg)
{
	setup_t *setup = &s->call->setup;
	buf_t rest = BUF(s->arena);
	size_t pending = 0;

	LIST_EACH(member, setup->required)
		if(!uri_equal(s->arena, member, leg->user) || pending++)
			buf_item(&rest, S("|"), member);
	setup->required = buf_span(&rest);
	if(pending == 1)
		setup->missing = list_with(s->arena, setup->missing, leg->user);
	return pending == 1;
}

void setup_refused(session_t *s, leg_t *leg, const sip_t *response)
{
	setup_t *setup = &s->call->setup;
	uint64_t status = status_for_caller(response);
	span_t warning =
			response ? headers_list(s->arena, &response->headers, H_WARNING)
					 : NO_SPAN;

	if(!setup->caller.len)
		return;
	if(leg->joined) {
		setup->answered -= !has_other_leg(s, leg);
		return;
	}
	if(warning.len > LONGEST_WARNING)
		warning = NO_SPAN;
	if((is_now_missing(s, leg) && !setup->proceed)
			|| rank(status, warning) > rank(setup->refusal, setup->warning)) {
		setup->refusal = status;
		setup->warning = warning;
		refusal_keep(s, leg, response);
	}
	/* The user has spoken for all its devices. */
	if(!s->call->group.len
			&& (status >= 600 || warning_is_in(warning, WARN_DECLINED)))
		stop_invitations(s, leg->user, NO_SPAN);
}

void setup_expired(session_t *s)
{
	setup_t *setup = &s->call->setup;

	LIST_EACH(member, setup->required)
		if(!uri_list_has(s->arena, setup->missing, member))
			setup->missing = list_with(s->arena, setup->missing, member);
	if(setup->required.len && !setup->proceed)
		setup->refusal = 480;
	setup->required = NO_SPAN;
	setup->until = 0;
}

static void fail(session_t *s, bool abandoned)
{
	const setup_t *setup = &s->call->setup;
	leg_t *caller = session_leg(s, setup->caller);
	/* Nobody has refused a call that too few have taken. */
	bool relayed = setup->refusal && (abandoned || !setup->answered)
				   && !span_eq(s->call->type, TYPE_FIRST_TO_ANSWER);

	s->refusal = relayed ? (int)setup->refusal : 480;
	if(caller) {
		sip_t response = leg_reply(s, caller, s->refusal);

		if(abandoned)
			warn(s, &response, WARN_ABANDONED);
		else if(relayed)
			headers_add(s->arena, &response.headers, H_WARNING, setup->warning);
		refusal_fill(s->arena, &response, setup->retry_after,
				setup->content_type, setup->body);
		leg_refuse(s, caller, &response);
	}
	call_end(s, S("abandoned"));
}

void setup_progress(session_t *s)
{
	const setup_t *setup = &s->call->setup;
	leg_t *caller;

	if(setup->missing.len && !setup->proceed)
		fail(s, true);
	else if(setup->answered >= setup->minimum && !setup->required.len
			&& (caller = session_leg(s, setup->caller)))
		answer(s, caller, NO_SPAN);
	else if(!s->call->invited && !s->call->next_member)
		fail(s, false);
}
