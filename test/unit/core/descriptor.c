/* What a service can add through its descriptor, shown with one made for the test. */
#include "test/unit/harness/scene.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/core/steps.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

static kind_t trials = {KIND("trial", TABLE_SESSIONS, &party_schema)};

/* What the core has handed to the service, as "what id". */
static span_t handed;

static void take(const char *what, span_t id)
{
	handed = textf("%s %.*s", what, FMT(id));
}

static void trial_alarm(ctx_t *ctx, span_t id)
{
	take("alarm", id);
	record_drop(ctx, &trials, id);
}

static void trial_response(ctx_t *ctx, const sip_t *response)
{
	(void)ctx;
	take("response", response->from_tag);
}

static bool trial_restore(ctx_t *ctx, span_t id, span_t value)
{
	(void)ctx, (void)value;
	take("row", id);
	return true;
}

static void trial_reloaded(ctx_t *ctx)
{
	(void)ctx;
	take("reload", NO_SPAN);
}

static bool has_trial_type(request_t *r)
{
	return request_has_type(r, S("trial"));
}

static span_t trial_target(request_t *r)
{
	return has_trial_type(r) ? S("the trial's") : ask_the_next;
}

static const procedure_t trial_invite = {.name = SPAN_INIT("trial"),
		.method = SPAN_INIT("INVITE"),
		.at = AT_PARTICIPATING,
		.matches = has_trial_type};
static const procedure_t trial_subscribe = {.name = SPAN_INIT("trial-status"),
		.method = SPAN_INIT("SUBSCRIBE"),
		.event = SPAN_INIT("trial"),
		.at = AT_CONTROLLING};

static const descriptor_t trial_service = {
		.procedures = {&trial_invite, &trial_subscribe},
		.records = {{&trials, .alarm = trial_alarm, .response = trial_response,
				.restore = trial_restore}},
		.facts = {TEXT_FACT("target", trial_target)},
		.on_documents_change = trial_reloaded,
};

TEST(a_kind_with_a_long_name_gets_its_alarms_responses_and_rows)
{
	span_t tag;

	CHECK(!descriptor_add(&trial_service));
	tag = exact(tag_new(ARENA, &trials));
	CHECK(tag_kind(tag) == &trials);
	record_keep(work, &trials, tag, &(party_t){0}, work->now + SECONDS(1));
	CHECK_HAS(host_cells(TABLE_SESSIONS), "trial:mctrial-");
	dispatch_response(work, &(sip_t){.status = 200, .from_tag = tag});
	CHECK_SPAN(handed, textf("response %.*s", FMT(tag)));
	host_wait(SECONDS(1));
	CHECK_SPAN(handed, textf("alarm %.*s", FMT(tag)));
	CHECK(dispatch_row(work, S("trial:a:b"), S("1")));
	CHECK_TEXT(handed, "row a:b");
	dispatch_reloaded(work);
	CHECK_TEXT(handed, "reload ");
}

TEST(a_key_or_a_tag_of_no_kind_is_not_taken_for_one)
{
	static const char *const keys[] = {
			"", "u", "u:", ":a", "uu:a", "trial:a", "c:a"};
	static const char *const starts[] = {
			"mc-", "mcl", "mcll-", "mcL-", "xxl-", "mcl--"};

	ROWS(key, keys)
		CHECK(!dispatch_row(work, T(*key), S("1 id=sip:a@x")));
	CHECK(tag_kind(CAT(ARENA, S("mcl-"), text_random(ARENA))));
	ROWS(start, starts)
		CHECK(!tag_kind(CAT(ARENA, T(*start), text_random(ARENA))));
}

TEST(a_procedure_and_a_fact_take_only_the_requests_that_they_claim)
{
	sip_t own = INVITE(.type = "trial"),
		  other = INVITE(.entries = ENTRY("sip:bob@x"));
	request_t r = request_new(work, &own);

	scene_begin("", "");
	CHECK(!descriptor_add(&trial_service));
	CHECK(request_procedure(&r) == &trial_invite);
	CHECK_TEXT(fact_get(&r, fact_named(S("target"))), "the trial's");
	CHECK_TEXT(events_served(&r, S("SUBSCRIBE")),
			"presence, conference, location");
	r.role = ROLE_CONTROLLING;
	CHECK_TEXT(
			events_served(&r, S("SUBSCRIBE")), "presence, conference, trial");
	r = request_new(work, &other);
	CHECK_TEXT(request_procedure(&r)->name, "private");
	CHECK_TEXT(fact_get(&r, fact_named(S("target"))), "sip:bob@x");
}

static kind_t taken = {.name = SPAN_INIT("u")},
			  odd = {.name = SPAN_INIT("a-b")};
static const procedure_t second_group = {.name = SPAN_INIT("group")};
static const package_t second_location = {.name = SPAN_INIT("location")};
static const listener_t second_partner = {.name = SPAN_INIT("partner")};
static const struct
{
	descriptor_t descriptor;
	const char *problem;
} mistakes[] = {
		{{.records = {{.kind = &taken}}}, "kinds of record have the same name"},
		{{.records = {{.kind = &odd}}}, "lower-case letters"},
		{{.procedures = {&second_group}}, "procedures have the same name"},
		{{.packages = {&second_location}}, "packages have the same name"},
		{{.listeners = {&second_partner}}, "listeners have the same name"},
};

TEST_ROUNDS(a_name_that_is_taken_or_malformed_is_refused, COUNT(mistakes))
{
	CHECK_HAS(span_of(descriptor_add(&mistakes[_i].descriptor)),
			mistakes[_i].problem);
}

TEST(a_kind_that_no_descriptor_lists_fails_the_work)
{
	alarm_set(work, &trials, S("a"), work->now);
	CHECK(ctx_failed(work));
	CHECK_HAS(host_log(), "trial is not registered");
}

TEST(the_latest_note_of_a_name_counts)
{
	request_t r = request_new(work, &(sip_t){0});
	span_t value;

	script_note(&r, S("limit"), S("a=b"));
	CHECK(script_has_noted(&r, S("limit"), &value));
	CHECK_TEXT(value, "a=b");
	script_note(&r, S("other"), S("c"));
	script_note(&r, S("limit"), NO_SPAN);
	CHECK(script_has_noted(&r, S("limit"), &value) && !value.len);
	CHECK(!script_has_noted(&r, S("lim"), NULL));
}

/* A note can be a limit, so its loss must not grant more. */
TEST(no_check_passes_once_a_note_is_lost)
{
	static const step_t steps[] = {{"1", request_is_readable, 400, WARN_NONE}};
	request_t r = request_new(work, &(sip_t){0});

	CHECK(RUN(&r, "trial", steps));
	work->arena->failed = true;
	script_note(&r, S("limit"), S("a"));
	work->arena->failed = false;
	CHECK(!RUN(&r, "trial", steps));
	CHECK_NUMBER(r.verdict.status, 500);
}
