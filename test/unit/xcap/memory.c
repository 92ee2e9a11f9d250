/* The document server when an allocation fails. */
#include "test/unit/harness/handset.h"
#include "test/unit/harness/shortage.h"

#include "mcptt/core/notifier.h"
#include "mcptt/service/xcap/http.h"
#include "mcptt/service/xcap/internal.h"
#include "mcptt/service/xcap/parameters.h"
#include "mcptt/store/alarm.h"

#define PROFILES "org.3gpp.mcptt.user-profile/users/" ALICE "/"
#define FIRE "org.openmobilealliance.groups/global/byGroupID/sip:fire@x"

static const char *const paths[] = {PROFILES "user-profile", FIRE,
		FIRE "/~~/group/list-service[@uri='sip:fire@x']/list",
		"org.3gpp.mcptt.ue-config/users/" ALICE "/urn:a",
		"org.3gpp.mcptt.ue-init-config/users/urn:a/urn:a"};

/* The group is large enough to need several cells, and several chunks of an arena. */
static loaded_t load_version(int version)
{
	return LOAD(profile_of(ALICE, textf(CALLEE("sip:%d@x"), version).s, ""),
			textf("<group><list-service uri='sip:fire@x'><display-name>%070000d"
				  "</display-name><list>" ENTRY(
						  ALICE) "</list><ruleset><rule>"
								 "<conditions><identity><many/></identity></"
								 "conditions></rule>"
								 "</ruleset></list-service></group>",
					version),
			textf("<mcptt-UE-configuration><name>%d</name></"
				  "mcptt-UE-configuration>",
					version));
}

static sip_t subscribe;

static void begin(void)
{
	scene_begin("", "");
	xcap_parameters.xcap = 1;
	CHECK(defaults_make());
	documents_observe(xcap_keep);
	CHECK_TEXT(load_version(1).error, "");
	subscribe = INVITE(.headers = "Event: xcap-diff\r\nExpires: 60\r\n",
			.entries = ENTRY(PROFILES) ENTRY(FIRE));
	subscribe.method = S("SUBSCRIBE");
}

static http_response_t get(const char *path)
{
	header_t reader = {
			.name = S("X-3GPP-Asserted-Identity"), .value = S(ALICE)};
	http_response_t response =
			xcap_answer(work, &(http_request_t){S("GET"), T(path), {&reader, 1},
									  .from_server = true});

	response.body = exact(response.body);
	response.headers = exact(response.headers);
	host_next();
	return response;
}

TEST_ROUNDS(a_request_gets_the_whole_document_or_503, 2 * COUNT(paths))
{
	const char *path = paths[_i / 2];
	http_response_t whole, response;

	begin();
	whole = get(path);
	CHECK_NUMBER(whole.status, 200);
	for(test_row = 1;; test_row++) {
		host_fail_allocation((size_t)test_row, _i % 2);
		response = get(path);
		if(!host_restore_memory())
			break;
		CHECK_NUMBER(response.status, 503);
		CHECK_LACKS(response.headers, "ETag");
	}
	CHECK(test_row > 1);
	CHECK_SPAN(response.body, whole.body);
}

static span_t all_documents(void)
{
	span_t all = NO_SPAN;

	for(size_t i = 0; i < COUNT(paths); i++) {
		http_response_t response = get(paths[i]);

		all = textf("%.*s%.*s%.*s", FMT(all), FMT(response.headers),
				FMT(response.body));
	}
	return all;
}

TEST(a_reload_changes_every_document_or_none)
{
	span_t first, second;

	begin();
	first = all_documents();
	load_version(2);
	second = all_documents();
	CHECK(!span_eq(first, second));
	load_version(1);
	for(test_row = 1;; test_row++) {
		loaded_t loaded;

		host_fail_allocation((size_t)test_row, false);
		loaded = load_version(2);
		if(!host_restore_memory())
			break;
		CHECK_SPAN(all_documents(), loaded.error.len ? first : second);
		if(!loaded.error.len)
			load_version(1);
	}
	CHECK_SPAN(all_documents(), second);
}

static void take_notify(void)
{
	const sip_t *notify = host_take(SENT_REQUEST);

	CHECK_HAS(notify->body, "mcptt-user-profile-0.xml");
	CHECK_HAS(notify->body, FIRE);
	answer(notify, 200);
}

static void try_to_subscribe(void)
{
	const sip_t *response;

	route(&subscribe);
	response = host_take(SENT_RESPONSE);
	shortage_judge(response);
	host_spares_memory = true;
	if(response->status == 200 && host_sent_count())
		take_notify();
	host_spares_memory = false;
}

static void let_it_expire(void)
{
	host_wait(SECONDS(120));
	host_forget_sent();
}

TEST(a_subscription_is_made_whole_or_not_at_all)
{
	begin();
	CHECK(shortage_run(try_to_subscribe, let_it_expire, 0, 1));
}

TEST(a_change_is_told_although_its_review_lacked_memory)
{
	bool failed = true;
	span_t id;

	begin();
	for(int version = 2; failed; version++) {
		route(&subscribe);
		CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 200);
		take_notify();
		load_version(version);
		id = exact(alarm_ids(work, &subscriptions).items[0]);
		test_row = version - 1;
		host_fail_allocation((size_t)test_row, false);
		subscription_review(work, id);
		failed = host_restore_memory();
		host_wait(SECONDS(2));
		take_notify();
		let_it_expire();
	}
}
