/* Turns the NOTIFYs of a client's subscription into the script's events. */
#include "mcptt/base/port.h"
#include "mcptt/core/event.h"
#include "mcptt/core/port.h"
#include "mcptt/format/conference.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/gateway/internal.h"
#include "mcptt/service/location/body_pidf.h"
#include "mcptt/service/user/body_presence.h"

static span_t with_commas(arena_t *arena, span_t list)
{
	buf_t out = BUF(arena);

	LIST_EACH(item, list)
		buf_item(&out, S(","), item);
	return buf_span(&out);
}

static buf_t facts_of(
		arena_t *arena, span_t event, const subscriber_t *subscriber)
{
	buf_t facts = BUF(arena);

	event_fact(&facts, S("event"), event);
	event_fact(&facts, S("identity"), subscriber->owner);
	event_fact(&facts, S("package"), subscriber->event);
	event_fact(&facts, S("targets"), with_commas(arena, subscriber->topic));
	return facts;
}

static void raise_event(ctx_t *ctx, buf_t *facts)
{
	if(!ctx_failed(ctx)
			&& port_has_event(event_get(buf_span(facts), S("event"))))
		event_raise(ctx, buf_span(facts));
}

/* The items of `list` that are not in `unwanted`. Both are lists of URI
 * keys. */
static span_t without(arena_t *arena, span_t list, span_t unwanted)
{
	map_t dropped = list_map(arena, unwanted);
	buf_t out = BUF(arena);

	LIST_EACH(item, list)
		if(!map_get(&dropped, item))
			buf_item(&out, S("|"), item);
	return buf_span(&out);
}

/* The users that a subscriber knows of. The map holds each one's status plus 1,
 * as 0 means absent. */
typedef struct
{
	map_t statuses;
	buf_t users;
} known_t;

static void know(known_t *known, span_t user, endpoint_status_t status)
{
	size_t *slot = map_at(&known->statuses, user);

	if(slot && !*slot)
		buf_item(&known->users, S("|"), user);
	if(slot && (status != ENDPOINT_UNCHANGED || !*slot))
		*slot = 1
				+ (status == ENDPOINT_UNCHANGED ? ENDPOINT_CONNECTED : status);
}

/* Applies a conference document. subscriber->state lists who is in the call.
 * subscriber->statuses has "<user> <status>" for each user whose status is
 * other than connected. */
static void apply(arena_t *arena, subscriber_t *subscriber,
		const conference_t *conference)
{
	known_t known = {MAP(arena), BUF(arena)};
	buf_t state = BUF(arena), statuses = BUF(arena);

	LIST_EACH(user, conference->replaces ? NO_SPAN : subscriber->state)
		know(&known, user, ENDPOINT_CONNECTED);
	LIST_EACH(item, conference->replaces ? NO_SPAN : subscriber->statuses) {
		span_t user = span_cut(&item, ' ');

		know(&known, user, endpoint_named(item));
	}
	for(size_t i = 0; i < conference->count; i++)
		know(&known, conference->users[i].entity, conference->users[i].status);
	LIST_EACH(user, list_distinct(arena, buf_span(&known.users))) {
		endpoint_status_t status =
				(endpoint_status_t)(map_get(&known.statuses, user) - 1);

		if(endpoint_is_in_call(status))
			buf_item(&state, S("|"), user);
		if(status != ENDPOINT_CONNECTED && status < ENDPOINT_GONE)
			buf_item(&statuses, S("|"),
					CAT(arena, user, S(" "), endpoint_name(status)));
	}
	subscriber->state = buf_span(&state);
	subscriber->statuses = buf_span(&statuses);
}

static buf_t roster_facts(
		arena_t *arena, const subscriber_t *before, const subscriber_t *now)
{
	buf_t facts = facts_of(arena, S("roster"), now);

	event_fact(&facts, S("group"), now->topic);
	event_fact(&facts, S("roster"), with_commas(arena, now->state));
	event_fact(&facts, S("statuses"), with_commas(arena, now->statuses));
	event_number(&facts, S("participants"), uri_list_count(now->state));
	event_fact(&facts, S("joined"),
			with_commas(arena, without(arena, now->state, before->state)));
	event_fact(&facts, S("left"),
			with_commas(arena, without(arena, before->state, now->state)));
	return facts;
}

static void take_roster(request_t *r, const subscriber_t *subscriber)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_CONFERENCE), NULL);
	subscriber_t now = *subscriber;
	conference_t conference;
	sequence_t sequence;
	xml_fault_t fault;
	buf_t facts;

	if(!part)
		return;
	if(!conference_read(r->arena, part, &conference, &fault)) {
		request_bad_xml(r, S("conference-info"), &fault);
		return;
	}
	sequence = conference_sequence(&conference, &now.next_version);
	if(sequence == VERSION_LEAVES_GAP)
		subscriber_repair(r->ctx, subscriber);
	if(sequence != VERSION_FOLLOWS)
		return;
	conference_tell_apart(r->arena, &conference, subscriber->dialog.local_tag);
	apply(r->arena, &now, &conference);
	facts = roster_facts(r->arena, subscriber, &now);
	if(ctx_failed(r->ctx) || !subscriber_remember(r->ctx, &now))
		request_fail(r, S("out of memory"));
	else if(conference.replaces || conference.count)
		raise_event(r->ctx, &facts);
}

static void take_positions(request_t *r, const subscriber_t *subscriber)
{
	located_t *all = NULL;
	size_t count = 0;
	xml_fault_t fault;

	/* All parts are read before any event is raised, so a NOTIFY that we refuse
	 * tells the script nothing. */
	for(const part_t *part = NULL;
			(part = mime_find(&r->mime, S(TYPE_PIDF), part))
			&& PUSH(r->arena, all, count);)
		if(!location_pidf_read(r->arena, part, &all[count - 1], &fault)) {
			request_bad_xml(r, S("pidf"), &fault);
			return;
		}
	for(size_t i = 0; i < count; i++) {
		buf_t facts = facts_of(r->arena, S("position"), subscriber);
		const position_t *position = &all[i].position;

		event_fact(&facts, S("user"), all[i].user);
		event_fact(&facts, S("latitude"), position->latitude);
		event_fact(&facts, S("longitude"), position->longitude);
		if(position->time)
			event_fact(&facts, S("time"), text_time(r->arena, position->time));
		if(!position_is_known(position))
			event_fact(&facts, S("reason"), all[i].note);
		raise_event(r->ctx, &facts);
	}
}

static void notified(request_t *r, const subscriber_t *subscriber)
{
	if(span_eq(subscriber->event, EVENT_CONFERENCE))
		take_roster(r, subscriber);
	else
		take_positions(r, subscriber);
}

static void ended(ctx_t *ctx, const subscriber_t *subscriber, bool try_again)
{
	buf_t facts = facts_of(ctx->arena, S("subscription-end"), subscriber);

	(void)try_again;
	event_fact(&facts, S("reason"), subscriber->reason);
	if(subscriber->status) {
		event_number(&facts, S("status"), (uint64_t)subscriber->status);
		port_log(SAY_NOTICE,
				CAT(ctx->arena, S("the "), subscriber->event,
						S(" subscription of "), subscriber->owner, S(" got "),
						text_number(ctx->arena, (uint64_t)subscriber->status),
						S(" "), subscriber->reason));
	}
	raise_event(ctx, &facts);
}

const listener_t gateway_listener = {
		SPAN_INIT("client"), notified, ended, gateway_forget};
