/* What must hold of the server's calls between any two pieces of its work. */
#include "test/unit/simulator/simulator.h"

#include "mcptt/core/event.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define MOST_JOINS 256

/* A call as its events tell it, from call-start to call-end. */
typedef struct story
{
	struct story *next;
	span_t call;
	span_t present[MOST_JOINS]; /* user and client */
	size_t count, joins;
} story_t;

static struct event
{
	struct event *next;
	span_t facts;
} * events;

static story_t *stories;
static size_t blocks_without_calls;

static story_t **story_of(span_t call)
{
	story_t **at = &stories;

	while(*at && !span_eq((*at)->call, call))
		at = &(*at)->next;
	return at;
}

static void follow_member(story_t *story, bool joins, span_t facts)
{
	span_t who = textf("%.*s %.*s", FMT(event_get(facts, S("user"))),
			FMT(event_get(facts, S("client"))));
	size_t i = 0;

	if(joins) {
		CHECK(story->count < MOST_JOINS);
		story->present[story->count++] = who;
		story->joins++;
	} else {
		while(i < story->count && !span_eq(story->present[i], who))
			i++;
		CHECK(i < story->count);
		story->present[i] = story->present[--story->count];
	}
	CHECK_SPAN(event_get(facts, S("participants")), textf("%zu", story->count));
}

static void on_event(span_t name, span_t facts)
{
	struct event *event = host_keep(sizeof(*event));
	span_t call = event_get(facts, S("call"));
	story_t **at = story_of(call);

	*event = (struct event){events, textf("\n%.*s", FMT(facts))};
	events = event;
	sim_print("%.*s: %.*s %.*s in %.*s\n", FMT(name),
			FMT(event_get(facts, S("client"))),
			FMT(event_get(facts, S("reason"))), FMT(call));
	if(!call.len)
		return;
	if(span_eq(name, S("call-failed"))) {
		CHECK(!*at);
		return;
	}
	if(span_eq(name, S("call-start"))) {
		CHECK(!*at);
		*at = host_keep(sizeof(**at));
		(*at)->call = exact(call);
		return;
	}
	CHECK(*at);
	if(span_eq(name, S("call-end"))) {
		CHECK_NUMBER((*at)->count, 0);
		/* However many have answered, there was one caller and one winner. */
		if(!event_get(facts, S("group")).len)
			CHECK_NUMBER((*at)->joins, 2);
		*at = (*at)->next;
	} else if(span_eq(name, S("join")) || span_eq(name, S("leave"))) {
		follow_member(*at, span_eq(name, S("join")), facts);
	}
}

size_t audit_seen(const char *fact)
{
	span_t line = textf("\n%s\n", fact);
	size_t count = 0;

	for(const struct event *event = events; event; event = event->next)
		count += span_find(event->facts, line) != NULL;
	return count;
}

void audit_begin(void)
{
	host_on_event = on_event;
	blocks_without_calls = host_shared_blocks;
}

/* The caller of a first-to-answer call is told who won. */
static void audit_winner(const leg_t *winner)
{
	for(const line_t *line = lines; line; line = line->next)
		if(span_eq(line->call, winner->call) && !line->first->by_server
				&& sip_is(&line->first->request, S("INVITE")))
			CHECK_HAS(line->first->response.body,
					textf(">%.*s<", FMT(winner->user)).s);
}

/* Returns how many legs count in the call. */
static size_t audit_call(span_t id)
{
	const call_t *call = record_get(work, &calls, id);
	const story_t *story = *story_of(id);
	keys_t ids = index_keys(work, call_index(work, id));
	size_t joined = 0, invited = 0;

	CHECK(call);
	for(size_t i = 0; i < ids.count; i++) {
		const leg_t *leg = record_get(work, &legs, ids.items[i]);

		CHECK(leg && !leg->leaving && span_eq(leg->call, id));
		CHECK(leg->joined || leg->outgoing
				|| span_eq(call->setup.caller, leg_id(leg)));
		joined += leg->joined > 0;
		invited += leg->outgoing && !leg->joined;
		if(leg->joined && leg->outgoing
				&& span_eq(call->type, TYPE_FIRST_TO_ANSWER))
			audit_winner(leg);
	}
	CHECK_NUMBER(call->joined, joined);
	CHECK_NUMBER(call->invited, invited);
	CHECK_NUMBER(ids.count, joined + invited + (call->setup.caller.len > 0));
	CHECK_NUMBER(story ? story->count : 0, joined);
	CHECK(joined <= call->limit && (joined || call->setup.caller.len));
	if(call->group.len) {
		const group_state_t *state = group_state_get(work, call->group);

		CHECK(state && span_eq(state->call, id));
		CHECK_NUMBER(state->priority.level, call->priority.level);
	} else {
		CHECK_NUMBER(joined, call->setup.caller.len ? 0 : 2);
		/* Nobody rings on once one has won. */
		CHECK(!joined || !invited);
	}
	return ids.count;
}

static size_t parts_of_all_users(void)
{
	size_t count = 0;
	part_in_t *parts;

	for(size_t i = 0; i < PHONES - 1; i++)
		count += user_calls_get(work, phones[i].user, &parts);
	return count;
}

void audit_state(void)
{
	keys_t ids = alarm_ids(work, &calls);
	size_t counted = 0;

	for(size_t i = 0; i < ids.count; i++)
		counted += audit_call(ids.items[i]);
	CHECK_NUMBER(parts_of_all_users(), counted);
	CHECK_NUMBER(
			host_cell_count(TABLE_SESSIONS), ids.count + alarm_count(&legs));
	CHECK_NUMBER(host_cell_count(TABLE_GROUPS), alarm_count(&group_states));
	for(const story_t *story = stories; story; story = story->next)
		CHECK(alarm_exists(work, &calls, story->call));
}

void audit_agreement(void)
{
	size_t up = 0;

	CHECK(network_is_idle());
	for(const line_t *line = lines; line; line = line->next, up++) {
		const leg_t *leg = record_get(work, &legs, line->remote_tag);

		if(!leg || line->state != LINE_UP)
			CHECK_TEXT(line->tag, "no line without its leg");
		CHECK(leg && leg->joined && !leg->leaving);
		CHECK_SPAN(leg->dialog.remote_tag, line->tag);
	}
	CHECK_NUMBER(alarm_count(&legs), up);
}

void audit_nothing_left(void)
{
	CHECK(network_is_idle() && !stories);
	CHECK_TEXT(host_cells(TABLE_SESSIONS), "");
	CHECK_TEXT(host_cells(TABLE_GROUPS), "");
	audit_state();
	CHECK_NUMBER(host_shared_blocks, blocks_without_calls);
}
