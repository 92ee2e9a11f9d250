/* Calls in MODE_OPEN, and calls over a pre-established session (TS 24.380
 * 9.3). */
#include "test/unit/media/scene.h"

#define ACCEPTED "\x82\xcc\0\x03ssrcMCPC\x06\x02\0\0"
#define BUSY "\x82\xcc\0\x03ssrcMCPC\x06\x02\0\x01"
#define REQUEST "\x80\xcc\0\x03ssrcMCPT\x63\x02no"

static void begin_open(void)
{
	media_call_begin(2);
	call.mode = MODE_OPEN;
	participants[1].streams.port = CALL_BLOCK + 4;
}

static void order_connection(uint64_t kind)
{
	participants[0].connection.serial++;
	participants[0].connection.kind = kind;
	post_all();
}

TEST(an_open_call_passes_on_all_but_mcpc)
{
	begin_open();
	post_all();
	radio_talks(0);
	radio_talks(1);
	radio_sends(0, S(ACCEPTED REQUEST));
	CHECK_SPAN(last_bytes(1), S(REQUEST));
	CHECK_TEXT(heard(0), "voice/97");
	CHECK_TEXT(heard(1), "voice/97 request");
	CHECK_TEXT(reported(), "");
	media_call_end();
}

TEST(a_connection_ends_in_one_report)
{
	begin_open();
	participants[0].connection = (connection_t){
			.type = S("chat"), .identity = S("sip:s@x"), .warning = S("149 x")};
	order_connection(CONNECTION_CONNECT);
	post_all();
	pass_time(2000);
	radio_sends(0, S(ACCEPTED ACCEPTED));
	pass_time(9000);
	CHECK_TEXT(heard(0), "connect connect");
	CHECK_TEXT(reported(), "accepted(0,1,0)");
	order_connection(CONNECTION_CONNECT);
	radio_sends(0, S(BUSY));
	order_connection(CONNECTION_DISCONNECT);
	CHECK_SPAN(span_skip(last_bytes(0), 8),
			S("MCPC\001\010\004sip:s@x\0\0\002\005149 x\0"));
	pass_time(9000);
	CHECK_TEXT(heard(0), "connect disconnect disconnect disconnect");
	CHECK_TEXT(reported(), "refused(0,2,1) unanswered(0,3,0)");
	order_connection(CONNECTION_CONNECT);
	order_connection(CONNECTION_NONE);
	pass_time(9000);
	CHECK_TEXT(heard(0), "connect");
	CHECK_TEXT(reported(), "");
	media_call_end();
}

/* Round 1: the host is known before the Connect. */
TEST_ROUNDS(early_floor_messages_follow_the_connect, 2)
{
	streams_t known;

	begin_open();
	known = participants[1].streams;
	participants[1].streams = (streams_t){.port = known.port};
	post_all();
	radio_says(1, FLOOR_REQUEST);
	radio_says(1, FLOOR_IDLE);
	inject((local_t){FLOOR_PORT(known.port), false}, "127.0.0.2", 9,
			S(REQUEST));
	radio_says(1, FLOOR_GRANTED);
	radio_says(1, FLOOR_GRANTED);
	participants[1].streams = known;
	if(_i) {
		post_all();
		radio_says(1, FLOOR_ACK);
	}
	CHECK_TEXT(heard(0), "");
	order_connection(CONNECTION_CONNECT);
	CHECK_TEXT(heard(0), _i ? "connect idle granted granted ack"
							: "connect idle granted granted");
	CHECK_NUMBER(COUNTER(junk), 2);
	radio_says(1, FLOOR_IDLE);
	CHECK_TEXT(heard(0), "idle");
	media_call_end();
}
