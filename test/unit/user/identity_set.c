/* The sets of public identities that are registered together. */
#include "test/unit/harness/handset.h"

#include "mcptt/service/user/record_identity_set.h"
#include "mcptt/store/alarm.h"

#define LIST "P-Associated-URI: <sip:public@x>, <tel:+1-555>\r\n"

static sip_t third_party(const char *headers)
{
	sip_t request = client_request("REGISTER", span_of(headers), NO_SPAN);

	request.to = S("sip:sim@x");
	request.first_hop = true;
	return request;
}

static span_t user_at(const char *text)
{
	span_t identity = T(text);
	const binding_t *binding = binding_find(work, MCPTT, &identity);

	return binding ? binding->user : NO_SPAN;
}

TEST(each_spelling_gives_one_number)
{
	static const struct
	{
		const char *uri, *number;
	} rows[] = {
			{"TEL:+1-(555).0;cpc=police", "tel:+15550"},
			{"tel:+1555;phone-context=x", "tel:+1555"},
			{"sips:%2b1-555;isub=7;npdi@x:5061;USER=phone", "tel:+1555;isub=7"},
			{"sip:7-0@X;user=phone", "tel:70;phone-context=x"},
			{"sip:70;phone-context=+1-5@x;user=phone",
					"tel:70;phone-context=+15"},
			{"tel:70", "tel:70"},
			{"sip:+1555@x", ""},
			{"sip:+1555@x;user=ip", ""},
			{"sip:x;user=phone", ""},
			{"sip:1%7c2@x;user=phone", ""},
	};

	ROWS(row, rows)
		CHECK_TEXT(uri_number(ARENA, T(row->uri)), row->number);
}

TEST(a_set_is_no_user_and_ends_with_its_registration)
{
	site_begin("");
	ask(third_party(LIST "Expires: 10\r\n"), 200);
	CHECK(!alarm_count(&users));
	ask(sign_on_request("one", "Expires: 20\r\n"), 200);
	CHECK_TEXT(user_at("sip:+1555@y;user=phone"), ALICE);
	host_wait(SECONDS(10));
	CHECK_TEXT(user_at("tel:+1555"), "");
	host_wait(SECONDS(10));
	CHECK(!host_cell_count(TABLE_BINDINGS) && !host_cell_count(TABLE_USERS));
}

TEST(what_a_sign_on_was_asserted_with_ends_with_it)
{
	site_begin("");
	ask(sign_on_request(
				"one", "P-Asserted-Identity: <tel:+1555>\r\nExpires: 10\r\n"),
			200);
	CHECK_TEXT(user_at("tel:+1555"), ALICE);
	host_wait(SECONDS(10));
	CHECK(!host_cell_count(TABLE_BINDINGS) && !host_cell_count(TABLE_USERS));
}

TEST_ROUNDS(without_memory_a_set_is_whole_or_absent, 2)
{
	bool failed = true;

	site_begin("");
	for(test_row = 1; failed; test_row++) {
		sip_t request = third_party(LIST);
		size_t members;

		host_fail_allocation((size_t)test_row, _i);
		route(&request);
		failed = host_restore_memory();
		members = uri_list_count(identity_set_of(work, S("sip:sim@x")).members);
		CHECK(members == 3 || (failed && !members));
		CHECK_NUMBER(host_cell_count(TABLE_BINDINGS), members);
		while(host_sent_count())
			CHECK(host_take(SENT_RESPONSE)->status == 500 || members);
		ask(third_party("Expires: 0\r\n"), 200);
		CHECK(!host_cell_count(TABLE_USERS));
	}
	CHECK(test_row > 2);
}
