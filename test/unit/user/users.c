/* Binding public identities to users. */
#include "test/unit/harness/test.h"

#include "mcptt/service/user/change.h"

static int bind_to(const char *identity, const char *user, uint64_t seconds)
{
	int status = user_bind(work, MCPTT, T(identity), T(user), seconds, NO_SPAN);

	host_next();
	return status;
}

static span_t holder(const char *identity)
{
	const binding_t *binding = binding_get(work, MCPTT, T(identity));

	return binding ? binding->user : NO_SPAN;
}

TEST(a_binding_lasts_until_its_latest_expiry)
{
	CHECK_NUMBER(bind_to("tel:+1-555", "sip:alice@x", 100), 200);
	CHECK_NUMBER(bind_to("tel:+1555", "sip:alice@x", 10), 200);
	host_wait(SECONDS(10) - 1);
	CHECK_TEXT(holder("tel:+15.55"), "sip:alice@x");
	CHECK(!binding_get(work, MCDATA, S("tel:+1555")));
	work->now++;
	CHECK_TEXT(holder("tel:+1555"), "");
	host_wait(0);
	CHECK(!host_cell_count(TABLE_BINDINGS) && !host_cell_count(TABLE_USERS));
}

TEST(the_later_user_takes_an_identity)
{
	bind_to("sip:p@x", "sip:alice@x", 100);
	bind_to("sip:q@x", "sip:alice@x", 100);
	bind_to("sip:p@x", "sip:bob@x", 10);
	CHECK_TEXT(holder("sip:p@x"), "sip:bob@x");
	CHECK_NUMBER(user_get(work, MCPTT, S("sip:alice@x")).count, 1);
	CHECK_NUMBER(user_unbind(work, MCPTT, S("sip:p@X")), 200);
	CHECK_NUMBER(user_unbind(work, MCPTT, S("sip:p@x")), 404);
	CHECK_TEXT(holder("sip:q@x"), "sip:alice@x");
}

TEST(arguments_and_clients_are_limited)
{
	CHECK_NUMBER(bind_to("p", "sip:alice@x", 1), 400);
	CHECK_NUMBER(bind_to("sip:p@x", "alice", 1), 400);
	CHECK_NUMBER(bind_to("sip:p@x", "sip:alice@x", 0), 400);
	CHECK_NUMBER(bind_to("sip:p@x", "sip:alice@x", UINT32_MAX + 1ULL), 400);
	for(int i = 0; i <= MAX_CLIENTS_PER_USER; i++)
		CHECK_NUMBER(bind_to(textf("sip:%d@x", i).s, "sip:alice@x", UINT32_MAX),
				i < MAX_CLIENTS_PER_USER ? 200 : 486);
	CHECK_NUMBER(bind_to("sip:0@x", "sip:alice@x", 1), 200);
}

TEST(bindings_agree_with_a_plain_model)
{
	static const char *const identities[] = {"sip:p@x", "sip:q@x", "tel:+1"};
	static const char *const users[] = {"sip:a@x", "sip:b@x", "sip:c@x"};
	struct
	{
		const char *user;
		uint64_t expires;
	} model[COUNT(identities)] = {0};

	for(test_row = 0; test_row < 500; test_row++) {
		size_t i = random_below(COUNT(identities)), seconds = random_below(8);

		if(seconds) {
			model[i].user = users[random_below(COUNT(users))];
			CHECK_NUMBER(bind_to(identities[i], model[i].user, seconds), 200);
		} else {
			CHECK_NUMBER(user_unbind(work, MCPTT, T(identities[i])),
					model[i].expires > work->now ? 200 : 404);
		}
		model[i].expires = work->now + SECONDS(seconds);
		host_wait(random_below(3) * 500);
		for(i = 0; i < COUNT(identities); i++)
			CHECK_TEXT(holder(identities[i]),
					model[i].expires > work->now ? model[i].user : "");
	}
}

TEST(a_bind_is_whole_or_not_at_all)
{
	bool failed = true;

	for(test_row = 1; failed; test_row++) {
		span_t before;
		int status;

		CHECK_NUMBER(bind_to("tel:+1", "sip:alice@x", 10), 200);
		before = host_cells(TABLE_USERS);
		host_fail_allocation((size_t)test_row, false);
		status = bind_to("tel:+1", "sip:bob@x", 10);
		failed = host_restore_memory();
		CHECK(status == 200 || (failed && status == 500));
		CHECK_TEXT(
				holder("tel:+1"), status == 200 ? "sip:bob@x" : "sip:alice@x");
		if(status != 200)
			CHECK_SPAN(host_cells(TABLE_USERS), before);
		host_wait(SECONDS(10));
		CHECK(!host_cell_count(TABLE_BINDINGS)
				&& !host_cell_count(TABLE_USERS));
	}
	CHECK(test_row > 20);
}
