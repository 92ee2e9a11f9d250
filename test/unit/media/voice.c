/* Addresses, sockets and copying. */
#include "test/unit/media/scene.h"

#define VOICE ((local_t){CALL_BLOCK, false})
#define RTP "\x80\x61sqtimessrcspeech"

TEST(each_listener_gets_its_payload_type)
{
	media_call_begin(6);
	participants[1].streams.payload_out = 104;
	participants[2].streams.deaf = true;
	participants[3].streams.port = CALL_BLOCK + 4;
	participants[4].streams.ipv6 = true;
	participants[4].streams.host = participants[4].streams.floor_host =
			S("::1");
	radio_host[4] = "::1";
	post_all();
	CHECK_NUMBER(host_open_sockets, 9);
	radio_requests(0, 0);
	forget_heard();
	radio_talks(0);
	CHECK_TEXT(last_bytes(1), "\x80\xe8sqtimessrcspeech");
	for(size_t n = 2; n < 6; n++)
		CHECK_TEXT(heard(n), n == 2 ? "" : "voice/97");
	CHECK_TEXT(heard(0), "");
	call.protected_voice = participants[3].gone = true;
	post_all();
	CHECK_NUMBER(host_open_sockets, 6);
	radio_talks(0);
	CHECK_TEXT(heard(1), "voice/104 voice/97");
	media_call_end();
}

TEST(a_large_call_is_sent_in_batches)
{
	media_call_begin_idle(MAX_PARTICIPANTS);
	radio_requests(0, 0);
	forget_heard();
	host_send_calls = 0;
	radio_talks(0);
	CHECK_NUMBER(host_send_calls, 3);
	for(size_t n = 1; n < MAX_PARTICIPANTS; n++)
		CHECK_TEXT(heard(n), "voice/97");
	media_call_end();
}

TEST(junk_is_dropped_and_counted)
{
	media_call_begin_idle(2);
	radio_requests(0, 0);
	forget_heard();
	inject(VOICE, "127.0.0.1", RADIO_PORT(0), S("\x80\xc9\0\x01ssrc"));
	CHECK_NUMBER(COUNTER(junk), 0);
	inject(VOICE, "127.0.0.2", RADIO_PORT(0), S(RTP));
	inject(VOICE, "127.0.0.1", RADIO_PORT(9), S(RTP));
	inject(VOICE, "127.0.0.1", RADIO_PORT(0), S("\x80\x08sqtimessrcspeech"));
	inject(VOICE, "127.0.0.1", RADIO_PORT(0), S("\x80\x61short"));
	inject(VOICE, "127.0.0.1", RADIO_PORT(0), NO_SPAN);
	radio_sends(0, S(RTP));
	radio_host[0] = "127.0.0.2";
	radio_says(0, FLOOR_RELEASE);
	CHECK_NUMBER(COUNTER(junk), 7);
	CHECK_TEXT(heard(1), "");
	media_call_end();
}

TEST(a_participant_latches_once_and_only_to_its_source)
{
	media_call_begin(3);
	for(size_t n = 1; n < 3; n++) {
		participants[n].streams.source = S("127.0.0.9");
		radio_host[n] = "127.0.0.9";
	}
	post_all();
	radio_requests(1, 0);
	CHECK_NUMBER(COUNTER(junk), 1);
	participants[2].gone = true;
	post_all();
	radio_host[1] = "127.0.0.8";
	radio_requests(1, 0);
	radio_host[1] = "127.0.0.9";
	radio_sends(1, S("not a message"));
	CHECK_NUMBER(COUNTER(junk), 3);
	radio_requests(1, 0);
	radio_talks(1);
	CHECK_TEXT(heard(1), "idle granted");
	post_all();
	inject(VOICE, "127.0.0.9", 9, S(RTP));
	CHECK_TEXT(heard(0), "idle taken(sip:1@x) voice/97");
	participants[1].streams.audio_port++;
	post_all();
	inject(VOICE, "127.0.0.9", 9, S(RTP));
	CHECK_TEXT(heard(0), "voice/97");
	media_call_end();
}

TEST(a_port_that_is_taken_is_reported)
{
	media_call_begin(1);
	host_busy_port = FLOOR_PORT(CALL_BLOCK);
	post_all();
	pass_time(100);
	CHECK_TEXT(reported(), "no-port(0,0,0)");
	CHECK_NUMBER(host_open_sockets, 0);
	media_call_end();
}

TEST(a_report_waits_for_room_in_the_ring)
{
	media_call_begin_idle(2);
	while(report_post(
			ARENA, 0, &(media_report_t){.kind = REPORT_IDLE, .call = call.id}))
		;
	radio_requests(0, 0);
	pass_time(20);
	for(const media_report_t *report; (report = report_take(ARENA));)
		CHECK_NUMBER(report->kind, REPORT_IDLE);
	pass_time(20);
	CHECK_TEXT(reported(), "floor(sip:0@x;)");
	media_call_end();
}

TEST(a_lack_of_memory_is_made_up_for_or_reported)
{
	for(size_t nth = 1, failed = true; failed; nth++) {
		media_call_begin(3);
		participants[0].streams.requests = 1;
		host_fail_allocation(nth, false);
		post_all();
		failed = host_restore_memory();
		plane_obey(media_now);
		pass_time(20);
		CHECK(span_find(reported(), S("no-port"))
				|| span_eq(heard(2), S("taken(sip:0@x)")));
		media_call_end();
	}
}
