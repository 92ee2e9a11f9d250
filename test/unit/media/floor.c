/* Arbitration: TS 24.380 6.3.4 and 6.3.5. */
#include "test/unit/media/scene.h"

#include "mcptt/format/info.h"

static floor_message_t last_message(size_t n)
{
	span_t bytes = last_bytes(n);
	floor_message_t message;

	CHECK(floor_read(&bytes, &message));
	return message;
}

static int last_number(size_t n, unsigned id)
{
	floor_message_t message = last_message(n);

	return floor_number(&message, id);
}

TEST(the_floor_is_granted_denied_and_released)
{
	media_call_begin(3);
	participants[2].streams.queueing = false;
	post_all();
	radio_requests(0, 200);
	CHECK_NUMBER(last_number(0, MCPT_PRIORITY), 10 << 8);
	CHECK_NUMBER(last_number(0, MCPT_DURATION), 30);
	CHECK_NUMBER(last_number(2, MCPT_INDICATOR), INDICATOR_NORMAL);
	CHECK_TEXT(reported(), "");
	radio_requests(2, 10);
	radio_talks(0);
	pass_time(2000);
	CHECK_TEXT(reported(), "floor(sip:0@x;)");
	radio_requests(0, 0);
	CHECK_NUMBER(last_number(0, MCPT_DURATION), 28);
	radio_sends(0, S("\x94\xcc\0\x02ssrcMCPT"));
	CHECK_TEXT(heard(0), "idle granted granted ack idle");
	CHECK_TEXT(heard(2), "idle taken(sip:0@x) deny#1 voice/97 idle");
	CHECK_NUMBER(COUNTER(grants), 1);
	media_call_end();
}

TEST(the_queue_goes_by_priority_then_arrival)
{
	media_call_begin(5);
	call.floor.queue_depth = 3;
	post_all();
	radio_requests(0, 9);
	forget_heard();
	radio_requests(1, 1);
	radio_requests(2, 1);
	radio_requests(3, 9);
	radio_requests(1, 1);
	radio_requests(4, 5);
	radio_says(4, FLOOR_POSITION_REQUEST);
	CHECK_TEXT(heard(1), "queued@1 queued@2");
	CHECK_TEXT(heard(4), "deny#7 queued@254");
	pass_time(20);
	CHECK_TEXT(reported(), "floor(sip:0@x;sip:3@x|sip:1@x|sip:2@x)");
	radio_says(1, FLOOR_RELEASE);
	radio_says(0, FLOOR_RELEASE);
	pass_time(3900);
	CHECK_TEXT(heard(3), "queued@1 granted granted granted");
	pass_time(100);
	CHECK_TEXT(heard(2), "queued@2 taken(sip:3@x) granted");
	media_call_end();
}

TEST(a_higher_priority_preempts_from_the_threshold_on)
{
	media_call_begin(3);
	config.preempt_priority = 5;
	participants[1].streams.queueing = participants[2].streams.queueing = false;
	post_all();
	radio_requests(0, 1);
	forget_heard();
	radio_requests(1, 4);
	radio_requests(1, 5);
	radio_requests(2, 5);
	radio_talks(0);
	CHECK_TEXT(heard(1), "deny#1 voice/97");
	radio_requests(2, 6);
	CHECK_TEXT(heard(1), "deny#1");
	pass_time(3000);
	CHECK_TEXT(heard(0), "revoke#4 revoke#4 revoke#4 taken(sip:2@x)");
	CHECK_TEXT(heard(2), "deny#1 voice/97 granted");
	media_call_end();
}

TEST(an_emergency_outranks_any_priority_and_cut_in)
{
	media_call_begin_idle(3);
	call.cut_in = true;
	post_participants(0, 0);
	radio_requests(0, 10);
	radio_requests(1, 0);
	CHECK_TEXT(heard(0), "granted revoke#4 taken(sip:1@x)");
	forget_heard();
	call.level = participants[2].level = LEVEL_EMERGENCY;
	participants[2].streams.requests++;
	post_participants(2, 1);
	CHECK_NUMBER(last_number(2, MCPT_INDICATOR), INDICATOR_EMERGENCY);
	CHECK_TEXT(heard(2), "granted");
	radio_requests(0, 10);
	CHECK_TEXT(heard(0), "taken(sip:2@x) deny#1");
	media_call_end();
}

TEST(the_timers_end_a_burst_and_the_call)
{
	media_call_begin(2);
	call.floor.t2 = 2000;
	call.floor.t7 = 500;
	call.floor.c7 = 2;
	call.hang_time = 5000;
	post_all();
	radio_requests(0, 0);
	radio_talks(0);
	pass_time(2000);
	CHECK_TEXT(heard(0), "idle granted revoke#2");
	radio_says(0, FLOOR_RELEASE);
	pass_time(4980);
	CHECK_TEXT(heard(0), "idle idle");
	CHECK_TEXT(reported(), "floor(sip:0@x;) floor(;)");
	pass_time(20);
	CHECK_TEXT(reported(), "idle");
	media_call_end();
}

TEST(some_may_only_listen)
{
	media_call_begin(4);
	participants[1].receive_only = participants[0].anonymous = true;
	participants[3].streams.floor_port = 0;
	post_participants(0, 1);
	radio_requests(0, 0);
	CHECK_TEXT(heard(0), "idle deny#3");
	post_all();
	radio_requests(1, 0);
	CHECK_TEXT(heard(1), "idle deny#5");
	call.broadcast = true;
	post_participants(0, 0);
	radio_requests(2, 0);
	radio_requests(0, 0);
	CHECK_NUMBER(last_number(2, MCPT_PERMISSION), 0);
	radio_talks(3);
	radio_talks(0);
	CHECK_TEXT(heard(2),
			"idle deny#5 taken(sip:anonymous@anonymous.invalid) voice/97");
	CHECK_TEXT(heard(3), "voice/97");
	media_call_end();
}

TEST(voice_without_the_floor_is_revoked_until_the_release)
{
	media_call_begin_idle(2);
	radio_talks(1);
	radio_talks(1);
	pass_time(1000);
	radio_says(1, FLOOR_RELEASE);
	pass_time(3000);
	CHECK_TEXT(heard(1), "revoke#3 revoke#3 idle");
	CHECK_TEXT(heard(0), "");
	media_call_end();
}

TEST(the_initiator_is_served_first_once_the_call_has_started)
{
	media_call_begin(4);
	call.mode = MODE_STARTING;
	participants[0].initiator = false;
	participants[1].initiator = true;
	participants[0].streams.requests = participants[1].streams.requests = 1;
	post_participants(0, 3);
	radio_requests(2, 0);
	radio_talks(1);
	CHECK_TEXT(heard(2), "deny#255");
	call.mode = MODE_FLOOR;
	post_participants(0, 0);
	pass_time(1000);
	CHECK_TEXT(heard(0), "queued@1 taken(sip:1@x)");
	participants[3].streams.requests = 1;
	participants[3].streams.priority = 99;
	participants[3].streams.queueing = false;
	post_all();
	CHECK_TEXT(heard(3), "taken(sip:1@x)");
	CHECK_TEXT(heard(1), "granted granted");
	media_call_end();
}

TEST(an_order_is_applied_whole_before_the_floor_moves)
{
	media_call_begin_idle(4);
	for(size_t n = 0; n < 3; n++)
		radio_requests(n, 0);
	forget_heard();
	participants[0].gone = participants[1].gone = true;
	post_all();
	CHECK_TEXT(heard(1), "");
	CHECK_TEXT(heard(3), "taken(sip:2@x)");
	call.revocations++;
	post_participants(0, 0);
	post_participants(0, 0);
	CHECK_TEXT(heard(2), "granted revoke#255");
	media_call_end();
}

TEST(track_info_comes_back)
{
	span_t track = S("\001\0\0\0\0\007");
	floor_packet_t packet;

	media_call_begin_idle(2);
	floor_begin(&packet, FLOOR_REQUEST, false, 1);
	floor_put(&packet, MCPT_TRACK_INFO, track);
	for(size_t n = 0; n < 2; n++) {
		radio_sends(n, floor_bytes(&packet));
		CHECK_SPAN(last_message(n).field[MCPT_TRACK_INFO], track);
	}
	call.revocations++;
	post_participants(0, 0);
	CHECK(last_message(0).type == FLOOR_REVOKE);
	CHECK_SPAN(last_message(0).field[MCPT_TRACK_INFO], track);
	media_call_end();
}
