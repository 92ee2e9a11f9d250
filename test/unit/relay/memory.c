/* Each allocation fails in turn for what passes through us: the gateway's calls,
 * and a conference subscription to another server. */
#include "test/unit/simulator/shortage.h"

#include "mcptt/core/respond.h"
#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/invite.h"
#include "mcptt/service/relay/parameters.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/store/alarm.h"

#define FAR_GROUP "sip:team@far"
#define SDP(port)                                               \
	"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\nc=IN IP4 127.0.0.1\r\n" \
	"m=audio " port " RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
#define SERVERS_SDP SDP("3000") "m=application 3002 udp MCPTT\r\n"
#define WITH_SDP "Content-Type: " TYPE_SDP "\r\n"
#define CONTACT "Contact: <sip:peer@127.0.0.1:5080>\r\n"

/* The request that was proxied last. */
static const sip_t *passed;

/* Returns whether the script is to go on. */
static bool judge(void)
{
	const sip_t *response = NULL;

	host_next();
	host_spares_memory = true;
	radios_run();
	while(host_sent_count()) {
		const sip_t *sent = host_take(host_next_kind());

		*(sent->status ? &response : &passed) = sent;
	}
	shortage_judge(response);
	/* No call is left without its media, nor media without its call. */
	CHECK_NUMBER(host_open_sockets > 0, blocks_used() > 0);
	host_log();
	return !shortage_struck;
}

static bool send_through(sip_t request)
{
	passed = NULL;
	work_start();
	route(&request);
	CHECK(host_sent_count() == 1
			|| (host_allocation_failed() && sip_is(&request, S("ACK"))));
	return judge();
}

static bool answer_passed(const char *headers, const char *body)
{
	sip_t response = *passed;

	response.status = 200;
	response.to_tag = span_or(passed->to_tag, S("callee"));
	response.headers = headers_of(textf(CONTACT "%s", headers));
	response.body = T(body);
	response.flow = span_or(passed->flow, S("sip:127.0.0.1:5080"));
	work_start();
	relay_response(work, &response);
	return judge();
}

static sip_t within(const sip_t *first, bool by_caller, const char *method,
		const char *headers, const char *body)
{
	static uint32_t cseq = 100;

	return (sip_t){.method = span_of(method),
			.uri = S("sip:peer@127.0.0.1"),
			.call_id = first->call_id,
			.from_tag = by_caller ? first->from_tag : S("callee"),
			.to_tag = by_caller ? S("callee") : first->from_tag,
			.cseq = ++cseq,
			.headers = headers_of(textf("Route: <sip:us;lr;mcptt%s>\r\n%s",
					first->of_gateway ? "=client" : "", headers)),
			.body = T(body),
			.flow = by_caller ? S("sip:127.0.0.1:5070")
							  : S("sip:127.0.0.1:5080"),
			.from_core = true};
}

static bool start_call(sip_t invite, client_call_t *call)
{
	request_t r;

	work_start();
	r = request_new(work, &invite);
	LEND_FINDINGS(&r, gateway_facts, call);
	if(!(call ? gateway_call : gateway_incoming)(&r))
		refuse(&r);
	host_next();
	CHECK_NUMBER(host_sent_count(), 1);
	return judge();
}

static void hang_up(const sip_t *invite)
{
	if(send_through(within(invite, true, "BYE", "", ""))
			&& answer_passed("", ""))
		CHECK_NUMBER(alarm_count(&relays) + blocks_used(), 0);
}

static void phone_calls(void)
{
	const sip_t *invite;

	if(!start_call(client_request("INVITE", S(WITH_SDP), S(SDP("2000"))),
			   &(client_call_t){.caller = phones[1].user,
					   .named = S("sip:bob@x,sip:eve@x")}))
		return;
	invite = passed;
	CHECK_HAS(invite->body, "first-to-answer");
	if(answer_passed(WITH_SDP, SERVERS_SDP)
			&& send_through(within(invite, true, "ACK", "", ""))
			&& send_through(within(invite, false, "INFO",
					"Content-Type: application/vnd.3gpp.mcptt-info+xml\r\n",
					"<mcpttinfo><mcptt-Params>" INDICATOR(
							"emergency", true) "</mcptt-Params></mcpttinfo>"))
			&& send_through(within(
					invite, true, "INVITE", CONTACT WITH_SDP, SDP("2004")))
			&& answer_passed(WITH_SDP, SERVERS_SDP))
		hang_up(invite);
}

static void phone_is_called(void)
{
	const sip_t *invite;

	if(!start_call(INVITE(.sdp = SERVERS_SDP,
						   .params = "<mcptt-request-uri>sip:user1@x</"
									 "mcptt-request-uri>"
									 "<mcptt-calling-user-id>sip:bob@x</"
									 "mcptt-calling-user-id>"),
			   NULL))
		return;
	invite = passed;
	CHECK_LACKS(invite->body, "mcpttinfo");
	if(answer_passed(WITH_SDP, SDP("2000")))
		hang_up(invite);
}

static void user_subscribes(void)
{
	const sip_t *subscribe;

	if(!send_through(INVITE(.type = "chat", .entries = "",
			   .asserted = "<sip:phone1@x>",
			   .params = "<mcptt-request-uri>" FAR_GROUP "</mcptt-request-uri>"
						 "<mcptt-client-id>client1</mcptt-client-id>"))
			|| !answer_passed(WITH_SDP, SERVERS_SDP)
			|| !send_through(client_request("SUBSCRIBE",
					S("Event: conference\r\n"
					  "Content-Type: application/vnd.3gpp.mcptt-info+xml\r\n"),
					S("<mcpttinfo><mcptt-Params><mcptt-request-uri>" FAR_GROUP
					  "</mcptt-request-uri></mcptt-Params></mcpttinfo>"))))
		return;
	subscribe = passed;
	if(answer_passed("Expires: 60\r\n", "")
			&& send_through(
					within(subscribe, true, "SUBSCRIBE", "Expires: 0\r\n", ""))
			&& answer_passed("Expires: 0\r\n", "")
			&& send_through(within(subscribe, false, "NOTIFY",
					"Subscription-State: terminated\r\n", ""))
			&& answer_passed("", ""))
		CHECK_NUMBER(alarm_count(&relays), 1);
}

/* Whatever is left, the session timer ends it. */
static void let_expire(void)
{
	host_wait(SECONDS(24 * 3600));
	host_wait(SECONDS(relay_parameters.rejoin_time));
	judge();
	CHECK_TEXT(host_cells(TABLE_SESSIONS), "");
}

static void (*const scripts[])(void) = {
		phone_calls, phone_is_called, user_subscribes};

/* With and without a media plane. */
TEST_ROUNDS(
		a_relay_leaves_nothing_after_a_failed_allocation, 2 * COUNT(scripts))
{
	sim_begin();
	host_on_send = NULL;
	speak_as(phones[1].user, phones[1].identity);
	ask(affiliate_request("client1", FAR_GROUP, S(FOREVER)), 200);
	answer(host_take(SENT_REQUEST), 200);
	let_expire();
	if(_i % 2)
		radios_begin();
	CHECK(shortage_run(scripts[_i / 2], let_expire, 0, 1) > 10);
	if(_i % 2)
		radios_end();
}
