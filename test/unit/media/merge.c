/* Each side of a merged call, with the test as the other: TS 24.380 6.5. */
#include "test/unit/media/scene.h"

#define PEER 3
#define FAR "sip:far@y"

static floor_message_t last_message(size_t n)
{
	span_t bytes = last_bytes(n);
	floor_message_t message;

	CHECK(floor_read(&bytes, &message));
	return message;
}

/* References count from 1 in the order of the participants; 0 is no Track
 * Info. */
static void peer_says(
		size_t n, floor_type_t type, char reference, unsigned number)
{
	char track[] = {1, 0, 0, 0, 0, reference};
	floor_packet_t packet;

	floor_begin(&packet, type, false, 77);
	if(type == FLOOR_TAKEN)
		floor_put(&packet, MCPT_GRANTED_PARTY, S(FAR));
	if(type == FLOOR_REQUEST) {
		floor_put_octets(&packet, MCPT_PRIORITY, number, 0);
		floor_put(&packet, MCPT_USER, textf("sip:r%d@y", reference));
	}
	if(type == FLOOR_DENY || type == FLOOR_REVOKE)
		floor_put_cause(&packet, number, NO_SPAN);
	if(type == FLOOR_POSITION)
		floor_put_octets(&packet, MCPT_QUEUE_INFO, number, 0);
	if(reference)
		floor_put(&packet, MCPT_TRACK_INFO, (span_t){track, sizeof(track)});
	radio_sends(n, floor_bytes(&packet));
}

static void check_last(size_t n, floor_type_t type, char reference)
{
	floor_message_t message = last_message(n);
	span_t track = message.field[MCPT_TRACK_INFO];

	CHECK_NUMBER(message.type, type);
	CHECK_NUMBER(track.len ? track.s[track.len - 1] : 0, reference);
}

static void enter(uint64_t mode)
{
	call.mode = mode;
	post_all();
}

/* 0 talks and 1 waits. */
static void begin_following(void)
{
	const media_report_t *report;

	media_call_begin(4);
	participants[PEER].kind = PARTICIPANT_FOCUS;
	participants[0].anonymous = true;
	post_all();
	radio_requests(0, 1);
	radio_requests(1, 1);
	radio_requests(PEER, 9);
	radio_talks(PEER);
	radio_talks(0);
	call.surveys++;
	post_all();
	report = report_take(ARENA);
	CHECK(report && report->kind == REPORT_SURVEY && report->serial == 1);
	CHECK_TEXT(report->speaker.user, "sip:anonymous@anonymous.invalid");
	CHECK_SPAN(report->speaker.references, S("\0\0\0\1"));
	CHECK_TEXT(heard(PEER), "voice/97");
	forget_heard();
	enter(MODE_FOLLOWING);
	CHECK_TEXT(heard(PEER), "request");
	check_last(PEER, FLOOR_REQUEST, 2);
	CHECK_TEXT(last_message(PEER).field[MCPT_USER], "sip:1@x");
}

TEST(a_merge_and_its_end_interrupt_nobody)
{
	begin_following();
	pass_time(60000);
	radio_talks(0);
	radio_talks(PEER);
	CHECK_TEXT(heard(PEER), "voice/97");
	participants[PEER].gone = true;
	enter(MODE_FLOOR);
	radio_talks(0);
	CHECK_TEXT(heard(0), "");
	CHECK_TEXT(heard(2), "voice/97 voice/97");
	forget_heard();
	radio_says(0, FLOOR_RELEASE);
	CHECK_TEXT(heard(1), "granted");
	media_call_end();
}

TEST(the_focus_decides)
{
	begin_following();
	peer_says(PEER, FLOOR_TAKEN, 0, 0);
	radio_talks(PEER);
	CHECK_TEXT(heard(0), "revoke#4 taken(" FAR ") voice/97");
	forget_heard();
	peer_says(PEER, FLOOR_POSITION, 2, 5);
	peer_says(PEER, FLOOR_GRANTED, 2, 0);
	check_last(1, FLOOR_GRANTED, 0);
	radio_requests(2, 200);
	CHECK_NUMBER(last_message(PEER).field[MCPT_PRIORITY].s[0], 10);
	peer_says(PEER, FLOOR_DENY, 3, 1);
	peer_says(PEER, FLOOR_REVOKE, 2, 2);
	CHECK_TEXT(heard(1), "queued@5 granted revoke#2");
	CHECK_TEXT(heard(2), "taken(sip:1@x) deny#1");
	participants[1].gone = participants[2].receive_only = true;
	post_all();
	radio_requests(2, 1);
	check_last(PEER, FLOOR_RELEASE, 2);
	peer_says(PEER, FLOOR_GRANTED, 9, 0);
	check_last(PEER, FLOOR_RELEASE, 9);
	peer_says(PEER, FLOOR_TAKEN, 0, 0);
	enter(MODE_FLOOR);
	CHECK_TEXT(heard(2), "deny#5 taken(" FAR ") idle");
	media_call_end();
}

TEST(a_greeting_before_the_switch_is_not_lost)
{
	media_call_begin(4);
	participants[PEER].kind = PARTICIPANT_FOCUS;
	enter(MODE_STARTING);
	peer_says(PEER, FLOOR_TAKEN, 0, 0);
	CHECK_TEXT(heard(0), "");
	enter(MODE_FOLLOWING);
	CHECK_TEXT(heard(0), "taken(" FAR ")");
	CHECK_TEXT(heard(PEER), "");
	media_call_end();
}

static void bring_speaker(size_t n, unsigned priority)
{
	participants[n].awaits_speaker = false;
	participants[n].speaker =
			(speaker_t){.serial = participants[n].speaker.serial + 1,
					.user = textf("sip:s%zu@y", n),
					.references = S("\0\0\0\1"),
					.priority = priority};
	post_all();
}

TEST(the_best_speaker_wins_and_requests_wait)
{
	media_call_begin(4);
	call.temporary = true;
	participants[0].streams.requests++;
	participants[2].kind = participants[PEER].kind = PARTICIPANT_CONSTITUENT;
	enter(MODE_STARTING);
	bring_speaker(2, 1);
	bring_speaker(PEER, 2);
	peer_says(PEER, FLOOR_REQUEST, 2, 1);
	CHECK_TEXT(heard(PEER), "queued@1");
	enter(MODE_FLOOR);
	CHECK_TEXT(heard(PEER), "granted queued@2");
	CHECK_TEXT(heard(2), "taken(sip:s3@y) revoke#4 taken(sip:s3@y)");
	CHECK(last_message(1).field[MCPT_INDICATOR].s[0]
			& INDICATOR_TEMPORARY >> 8);
	radio_talks(2);
	radio_talks(PEER);
	CHECK_TEXT(heard(2), "voice/97");
	radio_says(0, FLOOR_RELEASE);
	peer_says(PEER, FLOOR_RELEASE, 1, 0);
	check_last(PEER, FLOOR_GRANTED, 2);
	CHECK_TEXT(heard(1), "taken(sip:s3@y) voice/97 taken(sip:r2@y)");
	media_call_end();
}

TEST(a_late_speaker_hears_nothing_and_may_preempt)
{
	media_call_begin(4);
	participants[PEER].kind = PARTICIPANT_CONSTITUENT;
	participants[PEER].awaits_speaker = true;
	post_all();
	radio_requests(0, 1);
	CHECK_TEXT(heard(PEER), "");
	bring_speaker(PEER, 1);
	CHECK_TEXT(heard(PEER), "revoke#4 taken(sip:0@x)");
	bring_speaker(PEER, 2);
	CHECK_TEXT(heard(PEER), "granted");
	CHECK_TEXT(heard(0), "idle granted revoke#4 taken(sip:s3@y)");
	media_call_end();
}
