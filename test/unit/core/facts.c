/* The facts that the script can read about a request. */
#include "test/unit/harness/scene.h"

#include "mcptt/core/facts.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/store/index.h"

static span_t fact(request_t *r, const char *name)
{
	int number = fact_named(span_of(name));

	CHECK(number >= 0);
	return fact_get(r, number);
}

TEST(facts_are_there_before_the_check_and_the_verdict_after_it)
{
	sip_t sip = INVITE(.entries = ENTRY("sip:bob@x") ENTRY("tel:+1"));
	request_t r = request_new(work, &sip);

	scene_begin("", "");
	CHECK_TEXT(fact(&r, "user"), "sip:alice@x");
	CHECK_TEXT(fact(&r, "targets"), "sip:bob@x,tel:+1");
	CHECK_TEXT(fact(&r, "status"), "");
	CHECK(!private_authorise(&r));
	CHECK_TEXT(fact(&r, "code"), "145");
	CHECK_TEXT(fact(&r, "clause"), "24.379 11.1.1.3.1.1 step 9");
	CHECK(fact_named(S("users")) < 0);
}

TEST(a_fact_is_one_line)
{
	sip_t sip = INVITE(.type = "a&#13;\nb");
	request_t r = request_new(work, &sip);

	CHECK_TEXT(fact(&r, "session_type"), "a  b");
}

/* As when a constituent's 200 is read, after its leg has joined. */
TEST(reading_a_body_hides_no_failure_from_the_open_change)
{
	sip_t sip = INVITE(.entries = ENTRY("sip:bob@x"));
	bool failed = true;

	for(test_row = 1; failed; test_row++) {
		request_t r = request_new(work, &sip);

		host_fail_allocation((size_t)test_row, false);
		change_begin(work, LOCK_SESSION, S("call"));
		index_add(work, S("legs"), S("one"));
		request_is_readable(&r);
		index_add(work, S("legs"), S("two"));
		failed = host_restore_memory();
		CHECK(change_end(work) != failed);
		CHECK_NUMBER(index_count(work, S("legs")), failed ? 0 : 2);
	}
	index_clear(work, S("legs"));
}

TEST(the_group_of_a_short_data_body_does_not_depend_on_the_method)
{
	static const char params[] =
			"<mcptt-request-uri>sip:asked@x</mcptt-request-uri>"
			"<mcptt-calling-group-id>sip:claimed@x</mcptt-calling-group-id>";
	sip_t to_one = INVITE(.type = "one-to-one-sds", .params = params);
	sip_t to_group = INVITE(.type = "group-sds", .params = params);
	request_t r = request_new(work, &to_one);

	CHECK_TEXT(fact(&r, "group"), "");
	r = request_new(work, &to_group);
	CHECK_TEXT(fact(&r, "group"), "sip:asked@x");
	CHECK(NEW_FINDINGS(&r, call_facts));
	call_facts(&r)->group = S("sip:checked@x");
	CHECK_TEXT(fact(&r, "group"), "sip:checked@x");
}
