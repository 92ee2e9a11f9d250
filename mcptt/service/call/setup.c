/* When and how the caller is answered: TS 24.379 10.1.1.4.2, 11.1.1.4.2 and
 * 6.3.3.3. */
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/refusal.h"
#include "mcptt/store/documents.h"

#define LONGEST_WARNING 1024

static void warn(locked_call_t *locked, sip_t *response, int code)
{
	warn_in(locked->arena, &response->headers,
			&(warning_t){MCPTT, code, NO_SPAN});
}

void setup_ringing(locked_call_t *locked)
{
	setup_t *setup = &locked->call->setup;
	const leg_t *caller = locked->call->group.len || setup->ringing
								  ? NULL
								  : call_leg(locked, setup->caller);
	sip_t response;

	if(!caller)
		return;
	setup->ringing = true;
	response = leg_reply(locked, caller, 180);
	outbox_response(locked->ctx, &response);
}

static bool sees_missing(locked_call_t *locked, const leg_t *caller)
{
	const profile_t *profile =
			profile_get(locked->ctx, MCPTT, caller->user, caller->profile);

	return profile && rights_have(profile->rights, MAY_SEE_NON_ACKNOWLEDGED);
}

static void answer(locked_call_t *locked, leg_t *caller, span_t info)
{
	setup_t *setup = &locked->call->setup;
	sip_t response = leg_reply(locked, caller, 200);

	if(setup->cut)
		warn(locked, &response, WARN_TOO_MANY_PARTICIPANTS);
	if(setup->missing.len)
		warn(locked, &response, WARN_PROCEEDED);
	if(setup->missing.len && sees_missing(locked, caller))
		caller->missing = setup->missing;
	*setup = (setup_t){0};
	media_conclude(locked, caller);
	leg_accept(locked, caller, &response,
			conduct_of(caller)->answer_info
					? conduct_of(caller)->answer_info(locked, caller)
					: info);
	call_join(locked, caller);
}

/* Stops inviting that user, or everybody if `user` is empty. */
static void stop_invitations(locked_call_t *locked, span_t user, span_t reason)
{
	call_load_legs(locked);
	for(size_t i = 0; i < locked->count; i++) {
		leg_t *leg = locked->legs[i];

		if(leg->outgoing && !leg->joined && !leg->leaving
				&& (!user.len || uri_equal(locked->arena, leg->user, user))) {
			leg->release_reason = reason;
			call_remove(locked, leg, NO_SPAN);
		}
	}
}

/* The call's lock ensures that exactly one leg is the first to answer. */
static void choose(locked_call_t *locked, const leg_t *winner, span_t sdp)
{
	bool of_many = span_eq(locked->call->type, TYPE_FIRST_TO_ANSWER);
	leg_t *caller = call_leg(locked, locked->call->setup.caller);
	info_t info = info_new(locked->arena, MCPTT);

	if(!caller)
		return;
	media_settle(locked, caller, winner, sdp);
	info_set(locked->arena, &info, INFO_CALLED_PARTY, winner->user);
	answer(locked, caller,
			of_many ? info_write(locked->arena, &info) : NO_SPAN);
	stop_invitations(
			locked, NO_SPAN, of_many ? S("not selected for call") : NO_SPAN);
}

/* Whether the member is in the call by another device. */
static bool has_other_leg(locked_call_t *locked, const leg_t *leg)
{
	size_t count;
	leg_t **own = call_find_legs(locked, leg->user, NO_SPAN, &count);

	while(count--)
		if(own[count] != leg && (own[count]->joined || own[count]->initiator))
			return true;
	return false;
}

void setup_answered(locked_call_t *locked, leg_t *leg, span_t sdp)
{
	setup_t *setup = &locked->call->setup;
	leg_t *caller;

	if(!setup->caller.len)
		return;
	if(!locked->call->group.len) {
		choose(locked, leg, sdp);
		return;
	}
	if(!setup->answered && (caller = call_leg(locked, setup->caller)))
		codec_follow(locked, caller, leg);
	setup->answered += !has_other_leg(locked, leg);
	setup->required =
			uri_list_without(locked->arena, setup->required, leg->user);
	setup->missing = uri_list_without(locked->arena, setup->missing, leg->user);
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

/* A refusal by a person tells the caller more than one by the network. */
static int rank(uint64_t status, span_t warning)
{
	if(status >= 600 || warning_is_in(warning, WARN_DECLINED))
		return 5;
	if(warning.len)
		return 4;
	return status == 480 ? 1 : status >= 500 ? 2 : status ? 3 : 0;
}

/* A required member is missing once its last device has refused. */
static bool is_now_missing(locked_call_t *locked, const leg_t *leg)
{
	setup_t *setup = &locked->call->setup;
	buf_t rest = BUF(locked->arena);
	size_t pending = 0;

	LIST_EACH(member, setup->required)
		if(!uri_equal(locked->arena, member, leg->user) || pending++)
			buf_item(&rest, S("|"), member);
	setup->required = buf_span(&rest);
	if(pending == 1)
		setup->missing = list_with(locked->arena, setup->missing, leg->user);
	return pending == 1;
}

void setup_refused(locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	setup_t *setup = &locked->call->setup;
	uint64_t status = status_for_caller(response);
	span_t warning = response ? headers_list(
							 locked->arena, &response->headers, H_WARNING)
							  : NO_SPAN;

	if(!setup->caller.len)
		return;
	if(leg->joined) {
		setup->answered -= !has_other_leg(locked, leg);
		return;
	}
	if(warning.len > LONGEST_WARNING)
		warning = NO_SPAN;
	if((is_now_missing(locked, leg) && !setup->proceed)
			|| rank(status, warning) > rank(setup->refusal, setup->warning)) {
		setup->refusal = status;
		setup->warning = warning;
		refusal_keep(locked, leg, response);
	}
	/* The user has spoken for all its devices. */
	if(!locked->call->group.len
			&& (status >= 600 || warning_is_in(warning, WARN_DECLINED)))
		stop_invitations(locked, leg->user, NO_SPAN);
}

void setup_expired(locked_call_t *locked)
{
	setup_t *setup = &locked->call->setup;

	LIST_EACH(member, setup->required)
		if(!uri_list_has(locked->arena, setup->missing, member))
			setup->missing = list_with(locked->arena, setup->missing, member);
	if(setup->required.len && !setup->proceed)
		setup->refusal = 480;
	setup->required = NO_SPAN;
	setup->until = 0;
}

static void fail(locked_call_t *locked, bool abandoned)
{
	const setup_t *setup = &locked->call->setup;
	leg_t *caller = call_leg(locked, setup->caller);
	/* If some have answered but too few, no member's refusal is the reason. */
	bool relayed = setup->refusal && (abandoned || !setup->answered)
				   && !span_eq(locked->call->type, TYPE_FIRST_TO_ANSWER);

	locked->refusal = relayed ? (int)setup->refusal : 480;
	if(caller) {
		sip_t response = leg_reply(locked, caller, locked->refusal);

		if(abandoned)
			warn(locked, &response, WARN_ABANDONED);
		else if(relayed)
			headers_add(locked->arena, &response.headers, H_WARNING,
					setup->warning);
		refusal_fill(locked->arena, &response, setup->retry_after,
				setup->content_type, setup->body);
		leg_refuse(locked, caller, &response);
	}
	call_end(locked, S("abandoned"));
}

void setup_progress(locked_call_t *locked)
{
	const setup_t *setup = &locked->call->setup;
	leg_t *caller;

	if(setup->missing.len && !setup->proceed)
		fail(locked, true);
	else if(setup->answered >= setup->minimum && !setup->required.len
			&& (caller = call_leg(locked, setup->caller)))
		answer(locked, caller, NO_SPAN);
	else if(!locked->call->invited && !locked->call->next_member)
		fail(locked, false);
}
