/* One node, with the test as the other. */
#include "test/unit/harness/scene.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/parameters.h"
#include "mcptt/service/cluster/record.h"
#include "mcptt/service/user/change.h"
#include "mcptt/store/alarm.h"

#define OTHER 1

static const span_t uris[] = {
		SPAN_INIT("sip:10.0.0.1:5060"), SPAN_INIT("sip:10.0.0.2:5060")};
static span_t told;

static void on_tell(size_t node, span_t body)
{
	CHECK_NUMBER(node, OTHER);
	told = textf("%.*s%.*s", FMT(told), FMT(body));
}

/* Returns all that the node says to it. */
static span_t say(span_t body)
{
	told = S("");
	CHECK(cluster_receive(work, OTHER, exact(body)));
	host_next();
	return told;
}

static void begin(void)
{
	CHECK(cluster_init(uris, COUNT(uris), 0, 3000));
	host_on_tell = on_tell;
	told = S("");
}

static void begin_serving(void)
{
	begin();
	say(S("1 type=answer run=7 filled=1 level=1\n"));
	CHECK(cluster_is_filled());
}

/* The fixture lets records expire only after the test, when there is no journal. */
static void end(void)
{
	host_wait(2 * REMEMBERED + SECONDS(100));
	host_wait(2 * REMEMBERED);
	CHECK_LACKS(say(S("1 type=ask run=7\n")), "id=");
	cluster_destroy();
}

static void bind_user(int number)
{
	span_t uri = textf("sip:user%d@x", number);

	CHECK_NUMBER(user_bind(work, MCPTT, uri, uri, 100, NO_SPAN), 200);
	host_next();
}

static span_t bob(void)
{
	return textf("u:mcptt:sip:bob@x 1 id=sip:bob@x client{ id=c "
				 "identity=sip:p@x since=1 expires=%llu } trace{ name=c "
				 "version{ era=%llu stamp=%llu } present=1 }\n",
			START_TIME + SECONDS(100), START_TIME * 32, START_TIME * 32);
}

static span_t fire(unsigned long long raised)
{
	return textf("h:sip:fire@x 1 id=sip:fire@x priority{ level=2 "
				 "user=sip:bob@x until=%llu } version{ era=%llu stamp=%llu }\n",
			raised + SECONDS(100), raised * 32, raised * 32);
}

static span_t answer_with_both(void)
{
	return textf("1 type=answer run=7 filled=1 to{ entry=9 } level=1\n%.*s%.*s",
			FMT(bob()), FMT(fire(START_TIME)));
}

static bool has_both(void)
{
	const group_state_t *state = group_state_get(work, S("sip:fire@x"));

	return binding_get(work, MCPTT, S("sip:p@x")) && state
		   && state->priority.level == LEVEL_EMERGENCY;
}

TEST(a_node_serves_once_it_has_read_to_the_end_of_a_journal)
{
	begin();
	CHECK_HAS(say(S("1 type=answer run=7 filled=1 to{ entry=5 } hurry=1\n")),
			"of=7 from{ entry=5 }");
	CHECK(!cluster_is_filled());
	/* After an answer that was lost. */
	say(S("1 type=answer run=7 filled=1 from{ entry=6 } level=1\n"));
	CHECK(!cluster_is_filled());
	say(S("1 type=answer run=7 filled=1 from{ entry=5 } level=1\n"));
	CHECK(cluster_is_filled());
	end();
}

TEST(a_node_asks_for_a_whole_timeout_however_long_it_took_to_start)
{
	begin();
	work->now += SECONDS(60);
	for(int beat = 0; beat < BEATS_PER_TIMEOUT; beat++) {
		cluster_beat(work);
		CHECK(!cluster_is_filled());
	}
	cluster_beat(work);
	CHECK(cluster_is_filled());
	end();
}

/* A group can have got a second call in that moment. */
TEST(a_node_that_was_down_only_between_two_beats_is_noticed)
{
	begin_serving();
	cluster_beat(work);
	host_wait(2999);
	cluster_beat(work);
	CHECK(!alarm_count(&takeovers));
	work->now++;
	say(S("1 type=answer run=7 filled=1 level=1\n"));
	cluster_beat(work);
	CHECK(alarm_exists(work, &takeovers, S("groups")));
	end();
}

/* As on a network that drops fragments, and so the answers but no question. */
TEST(nodes_that_hear_no_answer_do_not_ask_each_other_without_end)
{
	const char *question;

	begin();
	question = span_find(say(S("1 type=ask run=7\n")), S("1 type=ask "));
	CHECK(question);
	/* The other node would put the same. */
	CHECK_HAS(say(span_of(question)), "type=answer");
	CHECK_LACKS(told, "type=ask");
	end();
}

TEST(own_changes_are_news_and_those_of_others_are_only_handed_on)
{
	begin_serving();
	told = S("");
	bind_user(1);
	CHECK_HAS(told, "type=news");
	CHECK_HAS(told, "\nu:mcptt:sip:user1@x 1 ");
	CHECK_TEXT(say(textf("1 type=news run=7\n%.*s", FMT(bob()))), "");
	CHECK_HAS(say(S("1 type=ask run=7\n")), "\nu:mcptt:sip:bob@x 1 ");
	end();
}

/* tm would keep a message for each user and node, for some seconds. */
TEST(what_a_reload_takes_from_users_is_read_and_not_sent_as_news)
{
	user_change_t change;

	begin_serving();
	bind_user(1);
	change = user_open(work, MCPTT, S("sip:user1@x"));
	change.user.client->groups = S("sip:gone@x");
	CHECK(user_close(&change));
	host_next();
	CHECK_HAS(told, "state=2");
	told = S("");
	dispatch_reloaded(work);
	host_next();
	CHECK_TEXT(told, "");
	CHECK_HAS(say(S("1 type=ask run=7\n")), "mark{ group=sip:gone@x ");
	CHECK_LACKS(told, "state=2");
	end();
}

TEST(the_end_of_an_emergencys_time_does_not_cancel_a_later_one)
{
	const group_state_t *state;

	begin_serving();
	say(answer_with_both());
	host_wait(SECONDS(101));
	CHECK(!group_state_get(work, S("sip:fire@x")));
	/* Beyond a partition, and before that end. */
	say(textf("1 type=news run=7\n%.*s", FMT(fire(START_TIME + SECONDS(50)))));
	state = group_state_get(work, S("sip:fire@x"));
	CHECK(state && state->priority.level == LEVEL_EMERGENCY);
	end();
}

TEST(the_end_of_an_emergency_that_lasted_a_week_is_handed_on)
{
	begin_serving();
	say(textf("1 type=news run=7\nh:sip:fire@x 1 id=sip:fire@x priority{ "
			  "level=2 user=sip:bob@x until=%llu } version{ stamp=%llu }\n",
			START_TIME + REMEMBERED, START_TIME * 32));
	host_wait(REMEMBERED + SECONDS(1));
	CHECK_HAS(say(S("1 type=ask run=7\n")), "\nh:sip:fire@x ");
	CHECK_LACKS(told, "level=2");
	end();
}

/* Asks on from where that answer ended. */
static span_t ask_after(span_t answer)
{
	const char *to = span_find(answer, S(" to{"));
	span_t cursor = to ? span_range(to + 3, span_chr(answer, '\n')) : S("{}");

	cursor = span_cut(&cursor, '}');
	return say(textf("1 type=ask run=7 of=%llu from%.*s}\n",
			(unsigned long long)peer_get(0).run, FMT(cursor)));
}

TEST(a_reader_misses_nothing_that_changes_behind_it)
{
	span_t answer, all;
	int answers = 1;

	begin_serving();
	for(int i = 0; i < 200; i++)
		bind_user(i);
	all = answer = say(S("1 type=ask run=7\n"));
	CHECK_HAS(answer, "hurry=1");
	CHECK_NUMBER(user_log_off(work, MCPTT, S("sip:user0@x")), 200);
	host_next();
	for(; !span_find(answer, S("level=1")); answers++) {
		CHECK(answer.len < 12200 && answers < 20);
		answer = ask_after(answer);
		all = textf("%.*s%.*s", FMT(all), FMT(answer));
	}
	for(int i = 0; i < 200; i++)
		CHECK_HAS(all, textf("\nu:mcptt:sip:user%d@x ", i).s);
	CHECK_HAS(answer, "\nu:mcptt:sip:user0@x 1 id=sip:user0@x trace{");
	CHECK_LACKS(ask_after(answer), "id=");
	end();
}

TEST(a_node_short_of_memory_is_not_asked_in_a_hurry)
{
	begin_serving();
	for(int i = 0; i < 200; i++)
		bind_user(i);
	host_percent_free = 2U * (unsigned)config.min_free_memory - 1;
	CHECK_LACKS(say(S("1 type=ask run=7\n")), "hurry");
	host_percent_free = 100;
	end();
}

TEST(an_answer_that_cannot_be_stored_is_asked_for_again)
{
	bool failed = true;

	for(test_row = 1; failed; test_row++) {
		span_t answer = answer_with_both();

		begin();
		host_fail_allocation((size_t)test_row, false);
		cluster_receive(work, OTHER, answer);
		host_next();
		failed = host_restore_memory();
		CHECK(peer_get(OTHER).cursor.entry ? has_both() : failed);
		say(answer);
		CHECK(has_both() && cluster_is_filled());
		CHECK_HAS(say(S("1 type=ask run=7\n")), "\nu:mcptt:sip:bob@x ");
		CHECK_HAS(told, "\nh:sip:fire@x ");
		end();
		work->now = START_TIME;
	}
	CHECK(test_row > 20);
}

TEST(a_damaged_message_leaves_only_records_that_can_be_passed_on)
{
	size_t taken = 0;
	keys_t raised;

	begin_serving();
	for(test_row = 0; test_row < 3000; test_row++) {
		taken += cluster_receive(work, OTHER, mutated(answer_with_both()));
		host_next();
		host_forget_sent();
	}
	CHECK(taken > 1000 && taken < 3000);
	told = say(S("1 type=ask run=7\n"));
	host_log();
	CHECK_HAS(told, "\nu:mcptt:");
	say(textf("1 type=news run=7%s", span_chr(told, '\n')));
	CHECK_LACKS(host_log(), "malformed");
	/* An emergency that lost its time limit would outlast the test. */
	raised = alarm_ids(work, &group_states);
	for(size_t i = 0; i < raised.count; i++)
		group_cancel_priority(work, raised.items[i]);
	end();
}

TEST(nodes_are_numeric_distinct_and_at_most_16)
{
	static const char *const wrong[] = {"sip:node.example.org", "10.0.0.1",
			"sips:10.0.0.1", "sip:a@10.0.0.1", "sip:10.0.0.1;transport=tcp",
			"sip:10.0.0.1:65536"};

	ROWS(row, wrong)
		CHECK_HAS(span_of(config_set(S("cluster_node"), T(*row))), "a port");
	CHECK(!config_set(S("cluster_node"), S("sip:[::1]")));
	CHECK_HAS(span_of(config_set(S("cluster_node"), S("sip:[0::1]:5060"))),
			"not listed already");
	for(int i = 1; i < 16; i++)
		CHECK(!config_set(S("cluster_node"), textf("sip:10.0.0.%d:5060", i)));
	CHECK_HAS(span_of(config_set(S("cluster_node"), S("sip:10.0.0.16:5060"))),
			"at most 16");
}

TEST(node_timeout_has_bounds)
{
	static const int rows[][2] = {{99, 0}, {100, 1}, {30000, 1}, {30001, 0}};

	ROWS(row, rows) {
		cluster_parameters.node_timeout = (*row)[0];
		CHECK_NUMBER(!config_finish(), (*row)[1]);
	}
}
