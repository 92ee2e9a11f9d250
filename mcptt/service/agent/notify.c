/* Turns the NOTIFYs of a client's subscription into the script's events. */
#include "mcptt/service/agent/private.h"

#include "mcptt/base/port.h"
#include "mcptt/format/conference.h"
#include "mcptt/format/location_pidf.h"
#include "mcptt/format/presence.h"
#include "mcptt/service/event.h"
#include "mcptt/service/port.h"

static span_t with_commas(arena_t *arena, span_t list)
{
	buf_t out = BUF(arena);

	LIST_EACH(item, list)
		buf_item(&out, S(","), item);
	return buf_span(&out);
}

static buf_t facts_of(arena_t *arena, span_t event, const watch_t *watch)
{
	buf_t facts = BUF(arena);

	event_fact(&facts, S("event"), event);
	event_fact(&facts, S("identity"), watch->owner);
	event_fact(&facts, S("package"), watch->event);
	event_fact(&facts, S("targets"), with_commas(arena, watch->topic));
	return facts;
}

static void raise_event(ctx_t *ctx, buf_t *facts)
{
	if(!ctx_failed(ctx)
			&& port_has_event(event_get(buf_span(facts), S("event"))))
		event_raise(ctx, buf_span(facts));
}

/* Both are lists of keys. */
static span_t without(arena_t *arena, span_t list, span_t unwanted)
{
	map_t dropped = list_map(arena, unwanted);
	buf_t out = BUF(arena);

	LIST_EACH(item, list)
		if(!map_get(&dropped, item))
			buf_item(&out, S("|"), item);
	return buf_span(&out);
}

/* RFC 4575 4.6: a partial document counts only on top of the one before it. */
static bool can_apply(
		ctx_t *ctx, const watch_t *watch, const conference_t *conference)
{
	if(!conference->partial
			|| (watch->next_version
					&& conference->version == watch->next_version))
		return true;
	/* Once: a server that answers with another part is not asked for ever. */
	if(watch->next_version && conference->version > watch->next_version) {
		watch_remember(ctx, watch->dialog.local_tag, watch->state, 0);
		outbox_task(ctx, watch_refresh, watch->dialog.local_tag);
	}
	return false;
}

static void take_roster(request_t *r, const watch_t *watch)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_CONFERENCE), NULL);
	arena_t *arena = r->arena;
	buf_t facts = facts_of(arena, S("roster"), watch);
	conference_t conference;
	xml_fault_t fault;
	span_t roster;

	if(part && !conference_read(arena, part, &conference, &fault)) {
		request_bad_xml(r, S("conference-info"), &fault);
		return;
	}
	if(!part || !can_apply(r->ctx, watch, &conference))
		return;
	roster = list_distinct(arena, CAT(arena, conference.present, S("|"),
										  conference.partial ? without(arena,
												  watch->state, conference.left)
															 : NO_SPAN));
	event_fact(&facts, S("group"), watch->topic);
	event_fact(&facts, S("roster"), with_commas(arena, roster));
	event_number(&facts, S("participants"), uri_list_count(roster));
	event_fact(&facts, S("joined"),
			with_commas(arena, without(arena, roster, watch->state)));
	event_fact(&facts, S("left"),
			with_commas(arena, without(arena, watch->state, roster)));
	if(ctx_failed(r->ctx)
			|| !watch_remember(r->ctx, watch->dialog.local_tag, roster,
					conference.version + 1))
		request_fail(r, S("out of memory"));
	else
		raise_event(r->ctx, &facts);
}

static void take_positions(request_t *r, const watch_t *watch)
{
	located_t *all = NULL;
	size_t count = 0;
	xml_fault_t fault;

	/* A NOTIFY that is refused tells the script nothing. */
	for(const part_t *part = NULL;
			(part = mime_find(&r->mime, S(TYPE_PIDF), part))
			&& PUSH(r->arena, all, count);)
		if(!location_pidf_read(r->arena, part, &all[count - 1], &fault)) {
			request_bad_xml(r, S("pidf"), &fault);
			return;
		}
	for(size_t i = 0; i < count; i++) {
		buf_t facts = facts_of(r->arena, S("position"), watch);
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

static void notified(request_t *r, const watch_t *watch)
{
	if(span_eq(watch->event, EVENT_CONFERENCE))
		take_roster(r, watch);
	else
		take_positions(r, watch);
}

static void ended(ctx_t *ctx, const watch_t *watch, bool try_again)
{
	buf_t facts = facts_of(ctx->arena, S("subscription-end"), watch);

	(void)try_again;
	event_fact(&facts, S("reason"), watch->reason);
	if(watch->status) {
		event_number(&facts, S("status"), (uint64_t)watch->status);
		port_log(SAY_NOTICE,
				CAT(ctx->arena, S("the "), watch->event, S(" subscription of "),
						watch->owner, S(" got "),
						text_number(ctx->arena, (uint64_t)watch->status),
						S(" "), watch->reason));
	}
	raise_event(ctx, &facts);
}

const watcher_t agent_watcher = {
		SPAN_INIT("client"), notified, ended, agent_forget};
