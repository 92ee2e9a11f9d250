/* Who is in a call, and when it ends. */
#include "mcptt/core/event.h"
#include "mcptt/core/notifier.h"
#include "mcptt/core/port.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/user/implicit.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/record.h"

static void tell_script(
		locked_call_t *locked, span_t name, const leg_t *leg, span_t reason)
{
	const call_t *call = locked->call;
	uint64_t since = leg			 ? leg->joined
					 : call->started ? call->started
									 : call->made;
	buf_t facts = BUF(locked->arena);

	if(!port_has_event(name))
		return;
	event_fact(&facts, S("event"), name);
	event_fact(&facts, S("call"), call->id);
	event_fact(&facts, S("session_type"), call->type);
	event_fact(&facts, S("group"), call->group);
	event_fact(&facts, S("caller"), call->caller);
	event_fact(&facts, S("target"), call->callee);
	event_fact(&facts, S("user"), leg ? leg->user : call->caller);
	event_fact(&facts, S("client"), leg ? leg->client : NO_SPAN);
	event_fact(&facts, S("call_id"), leg ? leg->dialog.call_id : NO_SPAN);
	event_fact(&facts, S("reason"), reason);
	if(!call->started && locked->refusal)
		event_number(&facts, S("status"), (uint64_t)locked->refusal);
	event_number(
			&facts, S("emergency"), call->priority.level == LEVEL_EMERGENCY);
	event_number(&facts, S("participants"), call->joined);
	event_number(&facts, S("started"), since / SECONDS(1));
	event_number(&facts, S("duration"),
			locked->ctx->now > since ? locked->ctx->now - since : 0);
	if(PUSH(locked->arena, locked->events, locked->event_count))
		locked->events[locked->event_count - 1] = buf_span(&facts);
}

/* A user is hidden if any of its devices has asked for privacy. */
void call_list_user(locked_call_t *locked, span_t user)
{
	listing_t listing = ROSTER_ABSENT;
	endpoint_status_t status;
	size_t count = 0;
	leg_t **own;

	if(!locked->call->group.len)
		return;
	own = call_find_legs(locked, user, NO_SPAN, &count);
	while(count-- && listing != ROSTER_HIDDEN)
		if(own[count]->joined)
			listing = own[count]->anonymous ? ROSTER_HIDDEN : ROSTER_OPEN;
	status = listing == ROSTER_ABSENT ? ENDPOINT_GONE : ENDPOINT_CONNECTED;
	LIST_EACH(partner, locked->call->merge.partners)
		if(status == ENDPOINT_GONE)
			status = partner_status(
					locked->ctx, partner, uri_key(locked->arena, user));
	if(listing == ROSTER_ABSENT && status != ENDPOINT_GONE)
		listing = ROSTER_OPEN;
	if(listing == ROSTER_HIDDEN && !locked->call->roster.secret.len)
		locked->call->roster.secret = text_random(locked->arena);
	roster_set(locked->ctx, locked->call, user, listing, status,
			call_parameters.conference_partial);
}

/* On a pre-established session, privacy counts for the call that is carried, or
 * for all later calls if there is none. */
void leg_take_privacy(locked_call_t *locked, leg_t *leg, const sip_t *message)
{
	if(!locked->call || leg->leaving || leg->anonymous
			|| (leg->kind != LEG_MEMBER && leg->kind != LEG_HANDSET)
			|| !sip_wants_privacy(locked->arena, message))
		return;
	if(locked->call->pre_established.upstream.len)
		leg = call_leg(locked, locked->call->pre_established.upstream);
	if(!leg || leg->anonymous)
		return;
	leg->anonymous = true;
	leg->owes_privacy = leg->kind == LEG_UPSTREAM;
	if(leg->kind == LEG_MEMBER && leg->joined)
		call_list_user(locked, leg->user);
}

void call_join(locked_call_t *locked, leg_t *leg)
{
	call_t *call = locked->call;

	if(!call->started) {
		call->started = locked->ctx->now;
		call->callee = call->group.len ? NO_SPAN : leg->user;
		duration_start(locked);
		tell_script(locked, S("call-start"), NULL, NO_SPAN);
	}
	leg->joined = locked->ctx->now;
	call->invited -= leg->outgoing;
	if(leg_is_partner(leg)) {
		call->merge.joined++;
		return;
	}
	call->joined++;
	if(leg->affiliates.len)
		outbox_task(locked->ctx, implicit_affiliate, leg->affiliates);
	leg->affiliates = NO_SPAN;
	call_list_user(locked, leg->user);
	tell_script(locked, S("join"), leg, NO_SPAN);
}

/* The status for a request that is still open when its leg goes. */
static int parting_status(const leg_t *leg)
{
	return leg->joined || leg->ended ? 487 : 480;
}

void call_remove(locked_call_t *locked, leg_t *leg, span_t reason)
{
	call_t *call = locked->call;

	if(leg->leaving)
		return;
	leg->leaving = true;
	if(leg_is_asked(leg)) {
		sip_t response = leg_reply(locked, leg, parting_status(leg));

		leg_refuse(locked, leg, &response);
	}
	index_remove(locked->ctx, call_index(locked->ctx, leg->call), leg_id(leg));
	if(call && conduct_of(leg)->removed)
		conduct_of(leg)->removed(locked, leg);
	if(leg->kind != LEG_MEMBER)
		return;
	user_calls_set(locked->ctx, leg->user,
			(part_in_t){call ? call->group : NO_SPAN, &legs, leg_id(leg)},
			false);
	if(call && leg->joined) {
		call->joined--;
		call_list_user(locked, leg->user);
		tell_script(locked, S("leave"), leg, reason);
	} else if(call) {
		call->invited -= leg->outgoing;
	}
}

void call_end(locked_call_t *locked, span_t reason)
{
	call_t *call = locked->call;
	const leg_t *caller;

	call_load_legs(locked);
	caller = call_leg(locked, call->setup.caller);
	if(caller && !locked->refusal)
		locked->refusal = parting_status(caller);
	for(size_t i = 0; i < locked->count; i++)
		call_remove(locked, locked->legs[i], S("call-ended"));
	EXTENSIONS_EACH(hooks, call_hooks)
		if(hooks->on_end)
			hooks->on_end(locked);
	if(!call_is_pre_established(call))
		tell_script(locked, call->started ? S("call-end") : S("call-failed"),
				NULL, reason);
	if(call->group.len)
		group_state_put(locked->ctx, call->group, NO_SPAN,
				call->merge.borrowed ? (priority_t){0} : call->priority);
	record_drop(locked->ctx, &calls, call->id);
	if(call->group.len)
		subscriptions_notify(
				locked->ctx, roster_resource(locked->ctx, call->id));
	locked->ended = call;
	locked->call = NULL;
}

void call_review_size(locked_call_t *locked)
{
	const call_t *call = locked->call;

	/* A merged call stays for those who may yet join. While the caller waits, a
	 * partner may yet answer. */
	if(call->merge.focus.len || call->setup.caller.len)
		return;
	if(call->joined + uri_list_count(call->merge.partners)
			< (span_eq(call->type, TYPE_CHAT) && call_parameters.keep_lone_chat
							? 1U
							: 2U))
		call_end(locked, S("too-few-participants"));
}

void call_leave(locked_call_t *locked, leg_t *leg, span_t reason)
{
	const call_t *call = locked->call;
	bool counted = call && !leg->leaving;

	call_remove(locked, leg, reason);
	if(!counted)
		return;
	if(conduct_of(leg)->left)
		conduct_of(leg)->left(locked, leg, reason);
	else if(span_eq(call->setup.caller, leg_id(leg)))
		call_end(locked, S("cancelled"));
	else if(call->setup.caller.len)
		setup_refused(locked, leg, NULL);
	else if(!leg->joined)
		return;
	else if(!call->group.len)
		call_end(locked, reason);
	else if(leg->initiator && !call->merge.focus.len
			&& (call->broadcast || call_parameters.initiator_ends_call))
		call_end(locked, S("initiator-left"));
	else
		call_review_size(locked);
}
