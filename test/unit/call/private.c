/* TS 24.379 11.1.1.3.1.1, up to the forwarded INVITE. */
#include "test/unit/harness/scene.h"

#include "mcptt/service/call/preview.h"
#include "mcptt/service/call/check_private.h"

#define CALL GRANT("allow-private-call")
#define AUTO GRANT("allow-automatic-commencement")
#define MANUAL GRANT("allow-manual-commencement")
#define FORCE GRANT("allow-force-auto-answer")
#define ANYONE GRANT("allow-private-call-to-any-user")
#define FIRST GRANT("allow-request-first-to-answer-call")

#define LIST CALLEE("sip:bob@x") CALLEE("sip:carol@x")
#define BOB ENTRY("sip:bob@x")
#define CAROL ENTRY("sip:carol@x")
#define DAVE ENTRY("sip:dave@x")
#define TO_FIRST(list) .type = "first-to-answer", .entries = (list)
#define ASK_AUTO "Answer-Mode: Auto\r\n"
#define ASK_FORCE "Priv-Answer-Mode: Auto\r\n"
#define PRIORITY(values) \
	"Require: resource-priority\r\nResource-Priority: " values "\r\n"

#define STEP(verdict, step) verdict " [24.379 11.1.1.3.1.1 step " step "]"

static span_t judge(request_t *r)
{
	return private_authorise(r) ? S("allowed")
								: verdict_describe(ARENA, &r->verdict);
}

static span_t verdict_on(sip_t sip)
{
	request_t r = request_new(work, &sip);

	return judge(&r);
}

/* A refused row also breaks later steps where it can, to show their order. */
TEST(each_step_refuses_in_its_turn)
{
	static const struct
	{
		const char *rights;
		invite_t invite;
		const char *verdict;
	} rows[] = {{CALL, {0}, "allowed"},
			{"", {PRIORITY("dsn.flash"), .asserted = ""}, STEP("417", "1")},
			{CALL, {.headers = PRIORITY("dsn.flash, MCPTTQ.0")}, "allowed"},
			{CALL, {.headers = PRIORITY("mcpttp.16")}, STEP("417", "1")},
			{CALL, {.headers = "Resource-Priority: dsn.flash\r\n"}, "allowed"},
			{"", {.asserted = "<sip:alice@x>", .entries = ""},
					STEP("404/141", "4")},
			{CALL, {.asserted = "<tel:+1>, \"A, B\" <sip:public@X>"},
					"allowed"},
			{"", {.entries = ""}, STEP("403/145", "8")},
			{"", {.entries = BOB BOB}, STEP("403/145", "9")},
			{"", {.entries = BOB "<external anchor='x'/>"},
					STEP("403/145", "9")},
			{"", {ASK_AUTO, .entries = DAVE}, STEP("403/107", "10")},
			{CALL MANUAL, {ASK_AUTO, .entries = DAVE}, STEP("403/125", "11a")},
			{CALL AUTO, {"answer-mode: manual;require\r\n", .entries = DAVE},
					STEP("403/126", "11b")},
			{CALL AUTO, {.headers = ASK_AUTO}, "allowed"},
			{CALL, {ASK_FORCE, .entries = DAVE, .sdp = "v=0"},
					STEP("403/144", "11c")},
			{CALL, {.entries = ENTRY("sip:bob@x.y")}, STEP("403/144", "11c")},
			{CALL, {.entries = "<entry URI='sip:bob@x' uri='sip:dave@x'/>"},
					STEP("403/144", "11c")},
			{CALL ANYONE, {.entries = DAVE}, "allowed"},
			{FIRST, {TO_FIRST(BOB CAROL)}, STEP("403/107", "10")},
			{CALL, {TO_FIRST(DAVE DAVE)}, STEP("403/153", "12")},
			{CALL, {TO_FIRST(DAVE BOB), .sdp = "v=0"}, STEP("403/156", "13")},
			{CALL FIRST, {ASK_AUTO ASK_FORCE, TO_FIRST(DAVE BOB)}, "allowed"},
			{CALL, {ASK_FORCE, .sdp = "v=0"}, STEP("488", "14")},
			{CALL, {.headers = ASK_FORCE}, STEP("403/143", "18b")},
			{CALL, {.headers = "Priv-Answer-Mode: Manual\r\n"}, "allowed"},
			{CALL, {.sdp = "x"}, "400 [RFC 3261 21.4.1] SDP"},
			{CALL, {.params = "<"}, "400 [RFC 3261 21.4.1] mcptt-info"},
			{CALL, {.entries = "<"}, "400 [RFC 3261 21.4.1] resource-lists"},
			{CALL, {.params = "<mcptt-client-id type='Encrypted'/>"},
					"403/140"}};

	ROWS(row, rows) {
		scene_begin(LIST, row->rights);
		CHECK_HAS(verdict_on(invite_of(row->invite)), row->verdict);
		CHECK(!host_sent_count() && !host_cell_count(TABLE_SESSIONS));
	}
}

TEST(an_identity_counts_from_the_core_or_the_script_only)
{
	sip_t sip = INVITE(0);
	request_t r;

	scene_begin("", CALL);
	sip.from_core = false;
	CHECK_HAS(verdict_on(sip), STEP("404/141", "4"));
	r = request_new(work, &sip);
	r.script.identity = S("sip:public@x");
	CHECK_TEXT(judge(&r), "allowed");
	r.script.has_controlling = true;
	CHECK_HAS(judge(&r), STEP("404/142", "7"));
	work->now += SECONDS(86400);
	CHECK_HAS(verdict_on(INVITE(0)), STEP("404/141", "4"));
}

TEST(overload_spares_emergency_calls)
{
	sip_t sip = INVITE(.asserted = "");
	const sip_t *response;

	scene_begin("", CALL GRANT("allow-emergency-private-call"));
	host_percent_free = 4;
	route(&sip);
	response = host_take(SENT_RESPONSE);
	CHECK_NUMBER(response->status, 500);
	CHECK_TEXT(sip_header(response, H_RETRY_AFTER), "5");
	CHECK_HAS(host_log(), "notice: refused INVITE: " STEP("500", "2"));
	CHECK_TEXT(
			verdict_on(INVITE(.params = "<emergency-ind>true</emergency-ind>")),
			"allowed");
}

TEST(a_body_is_limited)
{
	int room = MIME_MAX_SIZE - (int)INVITE(0).body.len;

	scene_begin("", CALL);
	CHECK_TEXT(
			verdict_on(INVITE(.params = textf("%*s", room, "").s)), "allowed");
	CHECK_HAS(verdict_on(INVITE(.params = textf("%*s", room + 1, "").s)),
			"413 [");
}

static request_t forwarded(sip_t sip)
{
	static int calls;
	request_t r;

	sip.call_id = textf("%d", ++calls);
	route(&sip);
	r = request_new(work, host_take(SENT_PROXIED));
	CHECK(request_read(&r));
	return r;
}

TEST(we_vouch_for_the_caller)
{
	request_t r;

	scene_begin(LIST, CALL);
	r = forwarded(
			INVITE("P-Preferred-Identity: <sip:boss@x>\r\nRoute: <sip:y;lr>\r\n"
				   "Resource-Priority: mcpttp.3\r\n",
					.params = "<mcptt-calling-user-id>sip:boss@x</"
							  "mcptt-calling-user-id>"));
	CHECK_TEXT(r.sip.uri, CONTROLLING);
	CHECK_TEXT(headers_list(ARENA, &r.sip.headers, H_ROUTE),
			"<sip:127.0.0.1:5080;lr>");
	CHECK_TEXT(headers_list(ARENA, &r.sip.headers, H_P_ASSERTED_IDENTITY),
			"<" PSI ">");
	CHECK_TEXT(sip_header(&r.sip, H_P_PREFERRED_IDENTITY), "");
	CHECK_TEXT(sip_header(&r.sip, H_RESOURCE_PRIORITY), "mcpttp.3");
	CHECK_TEXT(info_get(&r.info, INFO_CALLING_USER), "sip:alice@x");
	CHECK_LACKS(r.sip.body, "boss");
	CHECK_HAS(r.sip.body, SPEECH);
}

TEST(steps_15_and_18_shape_the_invite)
{
	static const struct
	{
		const char *rights;
		invite_t invite;
		const char *type;
		size_t targets;
		const char *mode, *forced;
	} rows[] = {{CALL FIRST, {ASK_AUTO ASK_FORCE, TO_FIRST(DAVE BOB BOB)},
						"private", 1, "", ""},
			{CALL FIRST, {TO_FIRST(BOB DAVE CAROL)}, "first-to-answer", 2, "",
					""},
			{CALL FIRST ANYONE, {TO_FIRST(BOB DAVE CAROL)}, "first-to-answer",
					3, "", ""},
			{CALL AUTO FORCE, {.headers = ASK_AUTO ASK_FORCE}, "private", 1, "",
					"Auto"},
			{CALL AUTO, {.headers = ASK_AUTO "Priv-Answer-Mode: Manual\r\n"},
					"private", 1, "Auto", ""},
			{CALL MANUAL, {.headers = "Answer-Mode: Manual, Auto\r\n" ASK_AUTO},
					"private", 1, "Manual", ""}};

	ROWS(row, rows) {
		request_t r;

		scene_begin(LIST, row->rights);
		r = forwarded(invite_of(row->invite));
		CHECK_TEXT(info_get(&r.info, INFO_TYPE), row->type);
		CHECK_NUMBER(r.list.count, row->targets);
		CHECK_TEXT(r.list.entries[0].uri, "sip:bob@x");
		CHECK_TEXT(
				headers_list(ARENA, &r.sip.headers, H_ANSWER_MODE), row->mode);
		CHECK_TEXT(headers_list(ARENA, &r.sip.headers, H_PRIV_ANSWER_MODE),
				row->forced);
	}
}

TEST(an_imagined_call_gets_the_same_verdicts)
{
	static const struct
	{
		const char *targets, *mode, *verdict;
	} rows[] = {{"sip:bob@x", "", "every check"},
			{"sip:bob@x", "auto", "403/125"}, {"sip:bob@x", "force", "403/143"},
			{"sip:dave@x, sip:bob@x", "", "403/156"},
			{"sip:dave@x", "",
					"sip:dave@x is not in the private call list of "
					"sip:alice@x"}};
	preview_t preview;

	scene_begin(LIST, CALL);
	ROWS(row, rows) {
		CHECK(call_preview(work, S("sip:alice@x"), T(row->targets),
				T(row->mode), &preview));
		CHECK_HAS(verdict_describe(ARENA, &preview.verdict), row->verdict);
	}
	CHECK(!call_preview(work, S("sip:alice@x"), S("bob"), NO_SPAN, &preview));
}

TEST(a_configured_priority_may_be_the_start_of_another)
{
	scene_begin("", CALL);
	LOAD(profile_of("sip:alice@x", "", CALL),
			S("<service-configuration-info><service-configuration-params><on-"
			  "network>"
			  "<emergency-resource-priority><resource-priority-namespace>own</"
			  "resource-priority-namespace>"
			  "<resource-priority-priority>15</resource-priority-priority></"
			  "emergency-resource-priority>"
			  "<normal-resource-priority><resource-priority-namespace>own</"
			  "resource-priority-namespace>"
			  "<resource-priority-priority>1</resource-priority-priority></"
			  "normal-resource-priority>"
			  "</on-network></service-configuration-params></"
			  "service-configuration-info>"));
	CHECK_TEXT(verdict_on(INVITE(.headers = PRIORITY("own.1"))), "allowed");
}

TEST(only_the_session_type_that_was_checked_goes_on)
{
	sip_t sip = INVITE(.type = "prearranged<a>private</a><b/>");

	scene_begin("", CALL);
	route(&sip);
	if(!host_log().len)
		CHECK_LACKS(host_take(SENT_PROXIED)->body, "prearranged");
}
