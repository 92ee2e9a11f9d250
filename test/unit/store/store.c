/* Indexes, alarms and changes. */
#include "test/unit/harness/test.h"

#include "mcptt/core/dialog.h"
#include "mcptt/core/outbox.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define SET S("set")

static kind_t things = {KIND("thing", TABLE_SESSIONS, &dialog_schema)};
static kind_t others = {.name = SPAN_INIT("other")};

static void register_kinds(void)
{
	CHECK(!kind_register(&things) && !kind_register(&others));
}

static span_t joined(keys_t keys)
{
	buf_t out = BUF(ARENA);

	for(size_t i = 0; i < keys.count; i++)
		buf_item(&out, S(" "), keys.items[i]);
	return buf_span(&out);
}

/* Clears the alarms that are due at that time, and names them. */
static span_t ring(uint64_t now)
{
	buf_t out = BUF(ARENA);
	span_t id;
	const kind_t *kind;

	work->now = now;
	while(alarm_take(work, &kind, &id)) {
		CHECK(alarm_clear(work, kind, id));
		buf_item(&out, S(" "), id);
	}
	return buf_span(&out);
}

TEST(an_index_is_a_set_in_order_of_arrival)
{
	const span_t keys[] = {S("b"), S("a"), S("b"), S("c")};

	ROWS(key, keys)
		index_add(work, SET, *key);
	index_remove(work, S("se"), S("tb"));
	CHECK_TEXT(joined(index_keys(work, SET)), "b a c");
	index_remove(work, SET, S("a"));
	CHECK_TEXT(joined(index_keys(work, SET)), "b c");
	CHECK_NUMBER(index_count(work, SET), 2);
	ROWS(key, keys)
		index_remove(work, SET, *key);
	CHECK(!index_count(work, SET) && !index_keys(work, SET).count);
}

TEST(an_index_keeps_its_keys_while_the_table_is_resized)
{
	enum
	{
		MANY = 9000
	};

	for(uint64_t i = 0; i < MANY; i++)
		index_add(work, SET, text_number(ARENA, i));
	for(uint64_t i = 0; i < MANY; i++) {
		CHECK_NUMBER(index_count(work, SET), MANY - i);
		index_remove(work, SET, text_number(ARENA, i));
	}
}

TEST(an_alarm_rings_within_a_tick_and_never_early)
{
	uint64_t deadlines[300];
	size_t rung = 0;

	register_kinds();
	/* Several turns of the wheel. */
	for(size_t i = 0; i < COUNT(deadlines); i++) {
		alarm_set(work, &things, text_number(ARENA, i), START_TIME + 1);
		deadlines[i] = START_TIME + random_below(SECONDS(400));
		alarm_set(work, &things, text_number(ARENA, i), deadlines[i]);
	}
	CHECK_NUMBER(alarm_count(&things), COUNT(deadlines));
	for(uint64_t now = START_TIME; now < START_TIME + SECONDS(401);
			now += ALARM_TICK_MS)
		for(span_t ids = ring(now); ids.len; rung++) {
			uint64_t i;

			CHECK(span_number(span_cut(&ids, ' '), COUNT(deadlines) - 1, &i));
			CHECK(deadlines[i] <= now && now < deadlines[i] + ALARM_TICK_MS);
		}
	CHECK_NUMBER(rung, COUNT(deadlines));
}

TEST(an_alarm_rings_again_until_it_is_cleared)
{
	span_t id;
	const kind_t *kind;

	register_kinds();
	alarm_set(work, &things, S("a"), START_TIME - SECONDS(5));
	CHECK(alarm_take(work, &kind, &id) && kind == &things);
	CHECK_TEXT(ring(START_TIME + 999), "");
	CHECK_TEXT(ring(START_TIME + 1000), "a");
	CHECK(!alarm_clear(work, &things, S("a")));
}

TEST(alarms_follow_a_step_of_the_clock)
{
	register_kinds();
	alarm_set(work, &things, S("soon"), START_TIME + SECONDS(60));
	alarm_set(work, &others, S("never"), 0);
	CHECK_TEXT(ring(START_TIME + SECONDS(86400)), "soon");
	CHECK_TEXT(ring(START_TIME), "");
	alarm_set(work, &things, S("back"), START_TIME + SECONDS(1));
	CHECK_TEXT(ring(START_TIME + SECONDS(1)), "back");
	CHECK_TEXT(joined(alarm_ids(work, &others)), "never");
	alarm_clear(work, &others, S("never"));
}

static bool change_everything(void)
{
	change_begin(work, LOCK_SESSION, S("id"));
	record_keep(work, &things, S("new"), &(dialog_t){.local_cseq = 1}, 0);
	record_keep(work, &things, S("old"), &(dialog_t){.local_cseq = 2}, 0);
	record_drop(work, &things, S("new"));
	index_remove(work, SET, S("old"));
	index_add(work, SET, S("new"));
	outbox_response(work, &(sip_t){.status = 200});
	return change_end(work);
}

TEST(a_change_without_memory_is_taken_back)
{
	span_t before;

	register_kinds();
	index_add(work, SET, S("old"));
	for(test_row = 1;; test_row++) {
		bool whole;

		record_keep(work, &things, S("old"), &(dialog_t){0},
				work->now + SECONDS(1));
		before = host_cells(TABLE_SESSIONS);
		host_fail_allocation((size_t)test_row, false);
		whole = change_everything();
		CHECK(whole != host_restore_memory());
		host_next();
		if(whole)
			break;
		CHECK_SPAN(host_cells(TABLE_SESSIONS), before);
		CHECK_TEXT(joined(index_keys(work, SET)), "old");
		CHECK_TEXT(ring(work->now + SECONDS(1)), "old");
		CHECK(!alarm_count(&things) && !host_sent_count());
	}
	CHECK(test_row > 10 && host_take(SENT_RESPONSE)->status == 200);
	CHECK_TEXT(joined(index_keys(work, SET)), "new");
	index_remove(work, SET, S("new"));
	record_drop(work, &things, S("old"));
}

static void put_thing(uint64_t number)
{
	record_put(work, &things, S("a"), &(dialog_t){.local_cseq = number});
}

static uint64_t thing(void)
{
	const dialog_t *found = record_get(work, &things, S("a"));

	CHECK(found);
	return found->local_cseq;
}

TEST(a_write_back_to_what_was_read_is_not_lost)
{
	register_kinds();
	put_thing(1);
	change_begin(work, LOCK_SESSION, S("a"));
	CHECK_NUMBER(thing(), 1);
	put_thing(2);
	put_thing(1);
	CHECK_NUMBER(thing(), 1);
	CHECK(change_end(work));

	/* Another worker writes, between two changes of ours. */
	port_cell_put(TABLE_SESSIONS, S("thing:a"), S("1 local_cseq=3"));
	change_begin(work, LOCK_SESSION, S("a"));
	put_thing(1);
	CHECK_NUMBER(thing(), 1);
	put_thing(4);
	CHECK(change_cancel(work));
	CHECK_NUMBER(thing(), 3);
	record_remove(work, &things, S("a"));
}

TEST(a_cell_that_cannot_be_read_fails_the_work)
{
	register_kinds();
	CHECK(!record_get(work, &things, S("a")) && !ctx_failed(work));
	port_cell_put(TABLE_SESSIONS, S("thing:a"), S("2 later=release"));
	CHECK(!record_get(work, &things, S("a")) && ctx_failed(work));
	CHECK_HAS(host_log(), "error: the cell thing:a");
	port_cell_remove(TABLE_SESSIONS, S("thing:a"));
}
