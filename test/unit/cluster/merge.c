/* Copies of a user and of a group, changed apart and then merged. */
#include "test/unit/harness/test.h"

#include "mcptt/base/uri.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/record.h"
#include "mcptt/service/user/stamps.h"

#define NODES 3
#define HOUR SECONDS(3600)

static const span_t uris[NODES] = {SPAN_INIT("sip:10.0.0.1:5060"),
		SPAN_INIT("sip:10.0.0.2:5060"), SPAN_INIT("sip:10.0.0.3:5060")};
static const char *const clients[] = {"one", "two"};
static const char *const groups[] = {"sip:a@x", "sip:b@x", "sip:c@x"};

/* One process plays each node in turn. */
static void be(size_t node)
{
	cluster_destroy();
	CHECK(cluster_init(uris, NODES, node, 3000));
}

static user_t copy_of(const user_t *user)
{
	const user_t *copy = codec_read(
			ARENA, users.schema, codec_write(ARENA, users.schema, user));

	CHECK(copy);
	return *copy;
}

/* With NULL the client logs off. One that is new signs on. */
static void change(size_t node, user_t *user, const char *name, span_t *list)
{
	user_t before = copy_of(user);
	client_t *client = stamped_client(work, user, T(name));

	be(node);
	if(list && !client) {
		client = PUSH(ARENA, user->client, user->count);
		*client = (client_t){
				.id = T(name), .identity = S("sip:p@x"), .since = work->now};
	}
	if(list) {
		client->groups = *list;
		client->expires = work->now + HOUR;
	} else if(client) {
		PULL(user->client, user->count, (size_t)(client - user->client));
	}
	stamps_update(work, &before, user);
}

#define SET(node, user, name, list) change(node, user, name, &S(list))

static bool tell(const user_t *from, user_t *to)
{
	keys_t parts = stamps_export(work, from);
	bool changed = false;

	for(size_t i = 0; i < parts.count; i++) {
		user_t before = copy_of(to);
		const user_t *part = codec_read(ARENA, users.schema, parts.items[i]);

		CHECK(part && stamps_are_sound(part));
		changed |= stamps_merge(work, to, part);
		/* Else two nodes would hand a change to and fro for ever. */
		CHECK(!stamps_update(work, &before, to));
	}
	return changed;
}

/* Free of the order in which clients and groups were learnt. */
static span_t summary(const user_t *user)
{
	buf_t text = BUF(ARENA);

	for(size_t i = 0; i < COUNT(clients); i++) {
		const client_t *client = stamped_client(work, user, T(clients[i]));

		if(!client)
			continue;
		buf_put(&text, CAT(ARENA, client->id, S(":")));
		for(size_t j = 0; j < COUNT(groups); j++)
			if(uri_list_has(ARENA, client->groups, T(groups[j])))
				buf_put(&text, (span_t){groups[j] + strlen("sip:"), 1});
		if(client->settings_tag.len || client->affiliation_tag.len)
			BUF_ADD(&text, S("/"), client->settings_tag, S("/"),
					client->affiliation_tag);
		buf_put(&text, S(" "));
	}
	return span_trim(buf_span(&text));
}

static void meet(user_t *a, user_t *b, const char *expected)
{
	tell(a, b);
	tell(b, a);
	CHECK_TEXT(summary(a), expected);
	CHECK_TEXT(summary(b), expected);
}

TEST(each_affiliation_counts_as_last_changed)
{
	user_t here = {.id = S("sip:alice@x")}, there = here;

	SET(0, &here, "one", "sip:a@x|sip:b@x");
	meet(&here, &there, "one:ab");
	SET(0, &here, "one", "sip:b@x");
	SET(1, &there, "one", "sip:a@x|sip:b@x|sip:c@x");
	SET(1, &there, "two", "sip:a@x");
	meet(&here, &there, "one:bc two:a");
	cluster_destroy();
}

TEST(a_log_off_outranks_a_later_refresh_but_not_a_new_sign_on)
{
	user_t here = {.id = S("sip:alice@x")}, there = here;

	SET(0, &here, "one", "sip:a@x");
	meet(&here, &there, "one:a");
	work->now++;
	change(0, &here, "one", NULL);
	work->now += 1000;
	SET(1, &there, "one", "sip:a@x");
	meet(&here, &there, "");
	/* With a clock that is behind. */
	work->now -= 2000;
	SET(1, &there, "one", "sip:b@x");
	meet(&here, &there, "one:b");
	cluster_destroy();
}

typedef enum
{
	REFRESH,
	SETTINGS,
	AFFILIATION_TAG,
	SIGN_ON,
	REQUESTS
} request_kind_t;

static void serve(size_t node, user_t *user, client_t *client,
		request_kind_t request, span_t value)
{
	user_t before = copy_of(user);

	be(node);
	if(request == REFRESH)
		client->expires = work->now + HOUR;
	else if(request == SETTINGS)
		client->settings_tag = client->answer_mode = value;
	else if(request == AFFILIATION_TAG)
		client->affiliation_tag = value;
	else
		client->since = work->now;
	stamps_update(work, &before, user);
}

TEST(a_refresh_settings_and_an_entity_tag_that_cross_all_count)
{
	for(test_row = 0; test_row < 9; test_row++) {
		request_kind_t first = (request_kind_t)(test_row / 3),
					   second = (request_kind_t)(test_row % 3);
		user_t copies[2] = {{.id = S("sip:alice@x")}, {.id = S("sip:alice@x")}};
		user_t in_turn;

		SET(0, &copies[0], "one", "sip:a@x");
		meet(&copies[0], &copies[1], "one:a");
		in_turn = copy_of(&copies[0]);
		work->now++;
		serve(0, &copies[0], copies[0].client, first, S("first"));
		serve(0, &in_turn, in_turn.client, first, S("first"));
		work->now++;
		serve(1, &copies[1], copies[1].client, second, S("second"));
		serve(1, &in_turn, in_turn.client, second, S("second"));
		tell(&copies[0], &copies[1]);
		tell(&copies[1], &copies[0]);
		for(size_t i = 0; i < COUNT(copies); i++)
			CHECK_SPAN(codec_write(ARENA, users.schema, &copies[i]),
					codec_write(ARENA, users.schema, &in_turn));
	}
	cluster_destroy();
}

TEST(a_new_sign_on_outranks_later_settings_of_the_old_one)
{
	user_t here = {.id = S("sip:alice@x")}, there = here;

	SET(0, &here, "one", "sip:a@x");
	meet(&here, &there, "one:a");
	work->now++;
	serve(0, &here, here.client, SIGN_ON, NO_SPAN);
	serve(0, &here, here.client, SETTINGS, S("new"));
	work->now++;
	serve(1, &there, there.client, SETTINGS, S("old"));
	tell(&there, &here);
	tell(&here, &there);
	CHECK_TEXT(here.client->settings_tag, "new");
	CHECK_TEXT(there.client->settings_tag, "new");
	cluster_destroy();
}

TEST(an_ending_is_remembered_for_seven_days)
{
	user_t user = {.id = S("sip:alice@x")};

	SET(0, &user, "one", "");
	work->now++;
	change(0, &user, "one", NULL);
	work->now += 7 * 24 * HOUR - 1;
	change(0, &user, "one", NULL);
	CHECK_NUMBER(user.stamps_count, 1);
	work->now++;
	change(0, &user, "one", NULL);
	CHECK_NUMBER(user.stamps_count, 0);
	cluster_destroy();
}

TEST(the_latest_256_groups_that_were_left_are_remembered)
{
	user_t user = {.id = S("sip:alice@x")};

	for(int i = 0; i < 260; i++, work->now++) {
		span_t group = textf("sip:%d@x", i);

		change(0, &user, "one", &group);
	}
	CHECK_NUMBER(user.stamps->mark_count, 256 + 1);
	CHECK_TEXT(user.stamps->mark[0].group, "sip:3@x");
	cluster_destroy();
}

static void change_at_random(size_t node, user_t *user)
{
	buf_t list = BUF(ARENA);
	span_t chosen;

	if(user->count && random_below(2)) {
		serve(node, user, &user->client[random_below(user->count)],
				(request_kind_t)random_below(REQUESTS),
				textf("%zu", random_below(1000)));
		return;
	}
	for(size_t i = 0; i < COUNT(groups); i++)
		if(random_below(2))
			uri_list_add(&list, T(groups[i]));
	chosen = buf_span(&list);
	change(node, user, clients[random_below(COUNT(clients))],
			random_below(4) ? &chosen : NULL);
}

TEST_ROUNDS(users_agree_in_whatever_order_they_meet, 20)
{
	user_t copies[NODES];
	uint64_t now = work->now;

	random_seed((uint64_t)_i + 1);
	for(size_t i = 0; i < NODES; i++)
		copies[i] = (user_t){.id = S("sip:alice@x")};
	for(test_row = 0; test_row < 40; test_row++) {
		for(size_t steps = random_below(8); steps--;) {
			size_t node = random_below(NODES);

			/* The clocks differ, and some changes share a millisecond. */
			now += random_below(2);
			work->now = now + node * 3;
			if(random_below(3))
				change_at_random(node, &copies[node]);
			else
				tell(&copies[node], &copies[(node + 1) % NODES]);
		}
		for(size_t i = 0; i < 2 * NODES - 2; i++)
			tell(&copies[i % NODES], &copies[(i + 1) % NODES]);
		for(size_t i = 0; i < NODES; i++) {
			CHECK_SPAN(summary(&copies[i]), summary(&copies[0]));
			CHECK(!tell(&copies[i], &copies[(i + 2) % NODES]));
		}
	}
	cluster_destroy();
}

TEST(the_largest_user_travels_in_parts_that_each_fit_a_datagram)
{
	user_t here = {.id = S("sip:alice@x")}, there = here;
	buf_t list = BUF(ARENA);
	span_t all;
	keys_t parts;

	for(int i = 0; i < MAX_AFFILIATIONS_PER_USER; i++)
		uri_list_add(&list, textf("sip:%0200d@x", i));
	all = buf_span(&list);
	change(0, &here, "one", &all);
	change(0, &here, "two", &all);
	parts = stamps_export(work, &here);
	CHECK(parts.count > 10);
	for(size_t i = 0; i < parts.count; i++)
		CHECK(parts.items[i].len < 8000);
	tell(&here, &there);
	CHECK_NUMBER(there.count, 2);
	CLIENTS_EACH(client, &there)
	CHECK_SPAN(client->groups, all);
	cluster_destroy();
}

TEST(the_parts_of_a_group_merge_apart)
{
	shared_state_t here = {.priority.level = LEVEL_EMERGENCY,
			.version = {10, 10},
			.holder = {.stamp = 1, .run = 1},
			.regrouping = {7, S("sip:kept@x"), NO_SPAN}};
	shared_state_t there = {.priority.level = LEVEL_PERIL,
			.version = {0, 20},
			.holder = {.stamp = 2, .run = 2},
			.yielded = 5,
			.regrouping.stamp = 6};

	CHECK(shared_state_merge(&here, &there));
	CHECK(!shared_state_merge(&here, &there));
	CHECK(shared_state_merge(&there, &here));
	CHECK_SPAN(codec_write(ARENA, shared_states.schema, &there),
			codec_write(ARENA, shared_states.schema, &here));
	CHECK(here.priority.level == LEVEL_EMERGENCY && here.holder.run == 2);
	CHECK_TEXT(here.regrouping.preconfigured, "sip:kept@x");
}

TEST(a_draining_node_takes_new_work_only_if_all_drain)
{
	be(0);
	for(size_t node = 0; node < NODES; node++) {
		peer_seen(node, 1, node != 2);
		peer_heard(work, node, true);
	}
	CHECK_NUMBER(cluster_takers(work), 4);
	peer_seen(2, 1, true);
	CHECK_NUMBER(cluster_takers(work), 7);
	cluster_destroy();
}

TEST(a_lost_node_moves_only_its_own_groups_and_spreads_them)
{
	size_t owners[3000], before[NODES] = {0}, moved[NODES] = {0};

	be(0);
	for(size_t node = 0; node < NODES; node++)
		peer_heard(work, node, true);
	for(size_t i = 0; i < COUNT(owners); i++)
		before[owners[i] = cluster_pick(work, textf("sip:%zu@x", i))]++;
	work->now += 2999;
	peer_heard(work, 1, true);
	CHECK_NUMBER(cluster_serving(work), 7);
	work->now++;
	CHECK_NUMBER(cluster_serving(work), 3);
	for(size_t i = 0; i < COUNT(owners); i++) {
		size_t owner = cluster_pick(work, textf("sip:%zu@x", i));

		CHECK(owner != 2 && (owner == owners[i] || owners[i] == 2));
		moved[owner] += owner != owners[i];
	}
	CHECK(before[0] > 900 && before[1] > 900 && before[2] > 900);
	CHECK(moved[0] > 400 && moved[1] > 400);
	cluster_destroy();
}
