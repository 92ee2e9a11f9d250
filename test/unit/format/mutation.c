/* Damaged input, from a fixed seed. The sanitizers see what the checks do not. */
#include "test/unit/harness/scene.h"

#include "mcptt/service/relay/record.h"

static void check_forwarded(const sip_t *sip)
{
	request_t r = request_new(work, sip);
	buf_t line = BUF(ARENA);

	CHECK(request_read(&r));
	CHECK_TEXT(info_get(&r.info, INFO_CALLING_USER), "sip:alice@x");
	CHECK(r.list.count == 1
			&& uri_equal(ARENA, r.list.entries[0].uri, S("sip:bob@x")));
	for(size_t i = 0; i < sip->headers.count; i++)
		header_write(&line, &sip->headers.items[i]);
	CHECK_NUMBER(headers_of(buf_span(&line)).count, sip->headers.count);
}

TEST(a_damaged_invite_is_refused_or_reaches_an_allowed_callee_only)
{
	const sip_t sound = INVITE(
			"Answer-Mode: Auto;require\r\nSession-Expires: 90;refresher=uac\r\n"
			"Contact: \"A\" <sip:a@[::1]:5;p=%41?h=v>" FOCUS_FEATURES "\r\n",
			.type = "first-to-answer",
			.entries = ENTRY("sip:dave@x") ENTRY("sip:bob@x;p=1"));
	size_t passed = 0, refused = 0;

	scene_begin(CALLEE("sip:bob@x"),
			GRANT("allow-private-call")
					GRANT("allow-request-first-to-answer-call"));
	for(test_row = 0; test_row < 1500; test_row++) {
		sip_t sip = sip_copy(ARENA, &sound);
		header_t *header = &sip.headers.items[random_below(sip.headers.count)];
		span_t *victim = test_row % 3 ? &sip.body : &header->value, id;

		*victim = mutated(*victim);
		route(&sip);
		if(host_log().len) {
			CHECK_NUMBER(host_take(SENT_RESPONSE)->status / 100, 4);
			refused++;
		} else {
			check_forwarded(host_take(SENT_PROXIED));
			passed++;
			id = relay_id(work, sip.call_id, sip.from_tag);
			relay_drop(work, id, relay_get(work, id));
		}
	}
	CHECK(passed > 100 && refused > 100);
}

TEST(a_damaged_document_is_named_or_gains_no_right)
{
	span_t sound = profile_of(
			"sip:alice@x", CALLEE("tel:+1;ext=2"), GRANT("allow-private-call"));
	size_t accepted = 0;

	for(test_row = 0; test_row < 1500; test_row++) {
		report_t report = {.arena = ARENA, .file = S("f")};
		xml_fault_t fault;
		const xml_t *root = xml_read(ARENA, mutated(sound), NO_SPAN, &fault);
		profile_t profile;

		if(!root) {
			CHECK(fault.line > 0 && fault.cause.len);
			continue;
		}
		profile = profile_read(&report, MCPTT, root);
		CHECK(!(profile.rights & ~(1ULL << MAY_CALL_PRIVATELY)));
		CHECK(report.error.len || uri_is_valid(profile.id));
		accepted += !report.error.len;
		host_next();
	}
	CHECK(accepted > 20);
}
