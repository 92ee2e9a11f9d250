/* Checking and comparing URIs, and their keys. */
#include "test/unit/harness/test.h"

#include "mcptt/base/uri.h"

static const struct
{
	const char *a, *b;
	bool equal;
} pairs[] = {
		/* RFC 3261 19.1.4 */
		{"sip:%61lice@atlanta.com;transport=TCP",
				"sip:alice@AtLanTa.CoM;Transport=tcp", true},
		{"sip:carol@chicago.com", "sip:carol@chicago.com;newparam=5", true},
		{"sip:carol@chicago.com;security=on",
				"sip:carol@chicago.com;newparam=5", true},
		{"sip:biloxi.com;transport=tcp;method=REGISTER?to=sip:bob%40biloxi.com",
				"sip:biloxi.com;method=REGISTER;transport=tcp?to=sip:bob%"
				"40biloxi.com",
				true},
		{"sip:alice@atlanta.com?subject=project%20x&priority=urgent",
				"sip:alice@atlanta.com?priority=urgent&subject=project%20x",
				true},
		{"SIP:ALICE@AtLanTa.CoM;Transport=udp",
				"sip:alice@AtLanTa.CoM;Transport=UDP", false},
		{"sip:bob@biloxi.com", "sip:bob@biloxi.com:5060", false},
		{"sip:bob@biloxi.com", "sip:bob@biloxi.com;transport=udp", false},
		{"sip:bob@biloxi.com", "sip:bob@biloxi.com:6000;transport=tcp", false},
		{"sip:carol@chicago.com",
				"sip:carol@chicago.com?Subject=next%20meeting", false},
		{"sip:bob@phone21.boxesbybob.com", "sip:bob@192.0.2.4", false},
		{"sip:carol@chicago.com;security=on",
				"sip:carol@chicago.com;security=off", false},
		{"sip:a@x", "sips:a@x", false},
		{"sip:a@x", "sip:a:secret@x", false},
		{"sip:a@x", "sip:a@x;user=ip", false},
		{"sip:a@x", "sip:a@x;ttl=1", false},
		{"sip:a@x", "sip:a@x;maddr=192.0.2.1", false},
		{"sip:a@x", "sip:a@x;method=INVITE", false},
		{"sip:a;b@x", "sip:a%3Bb@x", false},
		{"sip:a%3bb@x", "sip:a%3Bb@x", true},
		{"sip:a%00b@x", "sip:a%00c@x", false},
		{"sip:j\xc3\xb6rg@x", "sip:j%C3%B6rg@x", true},
		{"sip:a@[2001:DB8::1]:05060", "sip:a@[2001:db8::1]:5060", true},
		/* Never by prefix */
		{"sip:bob@x.org", "sip:bob@x.org.example", false},
		{"sip:bob@x", "sip:bobby@x", false},
		{"tel:+1555", "tel:+15550", false},
		/* RFC 3966 section 4 */
		{"tel:+1-201-555-0123", "TEL:+1(201)555.0123", true},
		{"tel:+12015550123", "tel:12015550123", false},
		{"tel:7042;phone-context=example.com",
				"tel:70-42;Phone-Context=EXAMPLE.com", true},
		{"tel:7042;phone-context=a-b.com", "tel:7042;phone-context=ab.com",
				false},
		{"tel:863-1234;phone-context=+1-914-555",
				"tel:8631234;phone-context=+1914555", true},
		{"tel:+1555;ext=1-2;isub=A", "tel:+1555;isub=a;ext=12", true},
		{"tel:+1555;ext=12", "tel:+1555", false},
		{"tel:+1555;x=1", "tel:+1555", false},
		{"tel:+1555", "sip:+1555@x;user=phone", false},
};

TEST(comparison_follows_the_rfcs)
{
	ROWS(row, pairs) {
		span_t a = T(row->a), b = T(row->b);

		CHECK(uri_equal(ARENA, a, a) && uri_equal(ARENA, b, b));
		CHECK(uri_equal(ARENA, a, b) == row->equal);
		CHECK(uri_equal(ARENA, b, a) == row->equal);
		if(row->equal)
			CHECK_SPAN(uri_key(ARENA, a), uri_key(ARENA, b));
	}
}

TEST(a_list_compares_as_its_items_do)
{
	ROWS(row, pairs) {
		buf_t out = BUF(ARENA);
		span_t list;

		uri_list_add(&out, S("sip:first@y"));
		uri_list_add(&out, T(row->a));
		uri_list_add(&out, S("not a URI"));
		uri_list_add(&out, S("sip:last@y"));
		list = exact(buf_span(&out));
		CHECK_NUMBER(uri_list_count(list), 3);
		CHECK(uri_list_has(ARENA, list, T(row->b)) == row->equal);
		CHECK_SPAN(uri_list_without(ARENA, list, T(row->b)),
				row->equal ? S("sip:first@y|sip:last@y") : list);
	}
}

TEST(what_is_not_a_uri_equals_nothing)
{
	static const char *const texts[] = {"", "sip:", "tel:", "sip:@x", "sip:a@",
			"a@x", "http://x", "sip:a@x@y", "sip:a b@x", "sip:a@x>",
			"sip:a@x\r\nVia: y", "sip:a|b@x", "sip:a@x;p=|", "sip:a%4@x",
			"sip:a@x;p=%", "sip:a@x:65536", "sip:a@x:", "sip:a@[::1",
			"sip:a@[]", "sip:a@x,sip:b@x", "sip:\"a\"@x"};

	ROWS(row, texts) {
		CHECK(!uri_is_valid(T(*row)));
		CHECK_TEXT(uri_key(ARENA, T(*row)), "");
		CHECK(!uri_equal(ARENA, T(*row), T(*row)));
	}
}

TEST(length_is_limited)
{
	CHECK(uri_is_valid(textf("sip:%0*d@x", URI_MAX_LENGTH - 6, 0)));
	CHECK(!uri_is_valid(textf("sip:%0*d@x", URI_MAX_LENGTH - 5, 0)));
	CHECK_TEXT(uri_key(ARENA, textf("sip:%0*d@x", URI_MAX_LENGTH - 5, 0)), "");
}

TEST(a_request_uri_may_add_a_transport_only)
{
	CHECK(uri_addresses(ARENA, S("sip:psi@X;transport=tcp"), S("sip:psi@x")));
	CHECK(!uri_addresses(ARENA, S("sip:psi@x;maddr=y"), S("sip:psi@x")));
}

TEST(parameters_are_those_after_the_host)
{
	span_t uri = T("sip:a;gr=user@x;lr;GR=one?gr=header"), value;

	CHECK(uri_param(uri, S("gr"), &value));
	CHECK_TEXT(value, "one");
	CHECK(uri_param(uri, S("lr"), &value) && !value.len);
	CHECK(!uri_param(uri, S("l"), &value));
}

/* Records and alarms are named by keys, and found again through them. */
TEST(a_valid_uri_equals_itself_and_its_key_is_its_own_key)
{
	static const char *const pieces[] = {"a", "B", "1", "-", "+", "@", ";", "=",
			";p=1", ";p=2", ";ext=", ";user=", "?", "&", ":", "%2d", "%3B", "#",
			"\xc3\xb6", "[::1]"};
	size_t valid = 0;

	for(test_row = 0; test_row < 4000; test_row++) {
		span_t uri = test_row % 2 ? S("sip:") : S("tel:"), key;

		for(size_t n = 1 + random_below(6); n--;)
			uri = CAT(ARENA, uri, span_of(pieces[random_below(COUNT(pieces))]));
		if(!uri_is_valid(uri))
			continue;
		valid++;
		key = uri_key(ARENA, uri);
		CHECK(uri_equal(ARENA, uri, uri) && uri_equal(ARENA, uri, key));
		CHECK_SPAN(uri_key(ARENA, key), key);
	}
	CHECK(valid > 500);
}

TEST(the_limit_counts_what_must_be_escaped_as_escaped)
{
	span_t user = NO_SPAN;

	while(user.len < URI_MAX_LENGTH / 2) {
		span_t uri = CAT(ARENA, S("sip:"), user, S("a@x"));

		CHECK(uri_is_valid(uri) == uri_is_valid(uri_key(ARENA, uri)));
		user = CAT(ARENA, user, S("\xc3\xb6"));
	}
}
