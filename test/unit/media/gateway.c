/* The floor participant for a phone. */
#include "test/unit/media/scene.h"

#include "mcptt/format/info.h"
#include "mcptt/service/gateway/parameters.h"

enum
{
	PHONE,
	SERVER
};

#define TONE_TYPE 101
#define TALK 10
#define STOP 11
#define FIRST 0x80
#define END 0x80
#define PHONE_SSRC 0x73737263

static uint32_t timestamp;

static void begin(void)
{
	media_call_begin(2);
	call.mode = MODE_GATEWAY;
	gateway_parameters.client_keys = S("*#");
	participants[PHONE].streams.floor_port = 0;
	participants[PHONE].streams.tone_payload = TONE_TYPE;
	participants[SERVER].kind = PARTICIPANT_FOCUS;
	participants[SERVER].streams.port = CALL_BLOCK + 4;
	participants[SERVER].streams.payload_in =
			participants[SERVER].streams.payload_out = 104;
	timestamp = UINT32_MAX - 2000;
}

static void phone_sends(span_t bytes)
{
	inject((local_t){CALL_BLOCK, false}, "127.0.0.1", RADIO_PORT(PHONE), bytes);
}

static void event(int code, uint32_t at, int marker, int end)
{
	char bytes[] = "\x80?sqtimessrc??du";

	at = htonl(at);
	bytes[1] = (char)(marker | TONE_TYPE);
	memcpy(bytes + 4, &at, sizeof(at));
	bytes[12] = (char)code;
	bytes[13] = (char)end;
	phone_sends((span_t){bytes, sizeof(bytes) - 1});
}

static void press(int code)
{
	event(code, timestamp += 1600, FIRST, 0);
	event(code, timestamp, 0, 0);
	for(int i = 0; i < 3; i++)
		event(code, timestamp, 0, END);
}

static void server_queues(uint8_t position)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_POSITION, false, 1);
	floor_put_octets(&packet, MCPT_QUEUE_INFO, position, 0);
	radio_sends(SERVER, floor_bytes(&packet));
}

static floor_message_t last_message(void)
{
	span_t bytes = last_bytes(SERVER);
	floor_message_t message;

	CHECK(floor_read(&bytes, &message));
	return message;
}

/* What the server has got, after the phone has said something more. */
static span_t upstream(void)
{
	radio_talks(PHONE);
	return heard(SERVER);
}

static void begin_talking(void)
{
	begin();
	post_all();
	press(TALK);
	radio_says(SERVER, FLOOR_GRANTED);
	CHECK_TEXT(upstream(), "request voice/104");
}

TEST(a_phone_is_heard_between_its_keys)
{
	floor_message_t request;

	begin();
	call.level = LEVEL_EMERGENCY;
	post_all();
	press(STOP);
	press(5);
	CHECK_TEXT(upstream(), "");
	press(TALK);
	CHECK_TEXT(upstream(), "request");
	request = last_message();
	CHECK_NUMBER(request.ssrc, PHONE_SSRC);
	CHECK_NUMBER(floor_number(&request, MCPT_PRIORITY), 10 << 8);
	CHECK_NUMBER(floor_number(&request, MCPT_INDICATOR),
			INDICATOR_EMERGENCY | INDICATOR_QUEUEING);
	radio_talks(SERVER);
	radio_says(SERVER, FLOOR_GRANTED);
	radio_says(SERVER, FLOOR_DENY);
	press(TALK);
	pass_time(5000);
	CHECK_TEXT(upstream(), "voice/104");
	radio_talks(SERVER);
	press(STOP);
	radio_says(SERVER, FLOOR_GRANTED);
	CHECK_TEXT(upstream(), "release");
	radio_says(SERVER, FLOOR_IDLE);
	pass_time(5000);
	CHECK_TEXT(upstream(), "");
	CHECK_TEXT(heard(PHONE), "voice/97 voice/97");
	CHECK_NUMBER(COUNTER(junk), 0);
	media_call_end();
}

TEST(a_gateway_tries_three_times_and_returns_a_late_grant)
{
	begin();
	post_all();
	press(TALK);
	radio_says(SERVER, FLOOR_IDLE);
	radio_says(SERVER, FLOOR_TAKEN);
	pass_time(980);
	CHECK_TEXT(upstream(), "request");
	pass_time(9000);
	CHECK_TEXT(upstream(), "request request");
	radio_says(SERVER, FLOOR_GRANTED);
	pass_time(9000);
	CHECK_TEXT(upstream(), "release release release");
	press(TALK);
	radio_says(SERVER, FLOOR_DENY);
	pass_time(9000);
	CHECK_TEXT(upstream(), "request");
	media_call_end();
}

TEST(a_phone_waits_in_the_queue_or_leaves_it)
{
	begin();
	post_all();
	press(TALK);
	server_queues(2);
	press(STOP);
	radio_says(SERVER, FLOOR_TAKEN);
	press(TALK);
	server_queues(POSITION_NOT_QUEUED);
	pass_time(9000);
	CHECK_TEXT(upstream(), "request release request");
	press(TALK);
	server_queues(1);
	radio_says(SERVER, FLOOR_TAKEN);
	pass_time(9000);
	CHECK_TEXT(upstream(), "request");
	radio_says(SERVER, FLOOR_GRANTED);
	CHECK_TEXT(upstream(), "voice/104");
	media_call_end();
}

TEST(a_phone_that_loses_the_floor_is_silent)
{
	static const floor_type_t ends[] = {FLOOR_REVOKE, FLOOR_IDLE, FLOOR_TAKEN};

	for(size_t i = 0; i < COUNT(ends); i++) {
		begin_talking();
		radio_says(SERVER, ends[i]);
		radio_says(SERVER, ends[i]);
		CHECK_TEXT(upstream(), ends[i] == FLOOR_REVOKE ? "release" : "");
		press(TALK);
		CHECK_TEXT(upstream(), "request");
		media_call_end();
	}
}

TEST(a_gateway_acknowledges_as_a_participant)
{
	floor_packet_t packet;
	floor_message_t ack;

	begin();
	post_all();
	floor_begin(&packet, FLOOR_TAKEN, true, 1);
	radio_sends(SERVER, floor_bytes(&packet));
	CHECK_TEXT(heard(SERVER), "ack");
	ack = last_message();
	CHECK_NUMBER(floor_number(&ack, MCPT_SOURCE), 0);
	CHECK_NUMBER(floor_number(&ack, MCPT_MESSAGE_TYPE), FLOOR_TAKEN << 8);
	media_call_end();
}

TEST(one_key_toggles_once_for_each_event)
{
	begin();
	gateway_parameters.client_keys = S("**");
	post_all();
	event(TALK, 1000, FIRST, 0);
	radio_says(SERVER, FLOOR_GRANTED);
	/* Held into a second segment, with a late packet of the first. */
	event(TALK, 1000 + 0xffff, 0, 0);
	event(TALK, 1000, 0, 0);
	event(TALK, 1000 + 0xffff, 0, END);
	CHECK_TEXT(upstream(), "request voice/104");
	/* Only its end arrives. */
	event(TALK, 70000, 0, END);
	event(TALK, 1000 + 0xffff, 0, END);
	event(TALK, 70000, 0, END);
	CHECK_TEXT(upstream(), "release");
	/* The phone's clock has started anew. */
	event(TALK, 0, FIRST, 0);
	CHECK_TEXT(upstream(), "request");
	media_call_end();
}

TEST(only_a_whole_readable_event_is_a_key)
{
	span_t whole = S("\x91\x65sqtimessrccsrcex\0\1word\x0a\0du");

	begin();
	call.protected_voice = true;
	post_all();
	press(TALK);
	call.protected_voice = false;
	post_all();
	press(16);
	press(255);
	for(size_t len = 1; len < whole.len; len++)
		phone_sends((span_t){whole.s, len});
	CHECK_TEXT(heard(SERVER), "");
	phone_sends(whole);
	CHECK_TEXT(heard(SERVER), "request");
	media_call_end();
}

static void begin_inviting(void)
{
	streams_t answer;

	begin();
	participants[SERVER].streams.requests = 1;
	answer = participants[SERVER].streams;
	participants[SERVER].streams =
			(streams_t){.port = answer.port, .requests = 1};
	post_all();
	participants[SERVER].streams = answer;
	pass_time(9000);
}

TEST(an_implicit_grant_may_overtake_the_answer)
{
	begin_inviting();
	radio_says(SERVER, FLOOR_GRANTED);
	post_all();
	pass_time(9000);
	CHECK_TEXT(upstream(), "voice/104");
	media_call_end();
}

TEST(an_unanswered_implicit_request_is_made_explicit)
{
	begin_inviting();
	post_all();
	CHECK_TEXT(upstream(), "");
	pass_time(1000);
	radio_says(SERVER, FLOOR_DENY);
	pass_time(9000);
	CHECK_TEXT(upstream(), "request");
	radio_says(SERVER, FLOOR_GRANTED);
	CHECK_TEXT(upstream(), "voice/104");
	media_call_end();
}

TEST(an_implicit_request_ends_with_taken_or_the_stop_key)
{
	begin_inviting();
	post_all();
	radio_says(SERVER, FLOOR_TAKEN);
	pass_time(9000);
	CHECK_TEXT(upstream(), "");
	media_call_end();
	begin_inviting();
	press(STOP);
	radio_says(SERVER, FLOOR_GRANTED);
	post_all();
	CHECK_TEXT(upstream(), "release");
	media_call_end();
}

TEST(a_gateway_without_floor_control_is_full_duplex)
{
	begin_inviting();
	participants[SERVER].streams.floor_port = 0;
	participants[PHONE].streams.host = participants[PHONE].streams.floor_host =
			NO_SPAN;
	post_all();
	radio_talks(SERVER);
	participants[PHONE].streams.host = S("127.0.0.1");
	post_all();
	press(TALK);
	press(STOP);
	pass_time(9000);
	radio_talks(SERVER);
	CHECK_TEXT(upstream(), "voice/104");
	CHECK_TEXT(heard(PHONE), "voice/97");
	participants[SERVER].gone = true;
	post_all();
	press(TALK);
	pass_time(20);
	CHECK_TEXT(upstream(), "");
	media_call_end();
}
