/* Shared by the files of this folder only. */
#ifndef MCPTT_MEDIA_INTERNAL_H
#define MCPTT_MEDIA_INTERNAL_H

#include <stdatomic.h>
#include <stdlib.h>

#include "mcptt/media/state.h"

/* plane.c */
extern struct plane
{
	size_t process;
	uint64_t now;
	media_counters_t *counters;
	media_call_t *calls;
	struct block
	{
		media_call_t *call;
		channel_t *channel[2]; /* by family */
	} * blocks;
} plane;

/* Of any port of the range, or NULL. */
struct block *block_at(uint64_t port);

/* A zeroed object, with a copy of the text after it. */
void *new_named(size_t size, span_t text, span_t *copy);

/* Makes room for one more element in an array of malloc's. */
bool grow(void *array, size_t count, size_t *capacity, size_t size);

/* We are the only writer, so this needs no locked instruction. */
static inline void tally(_Atomic uint64_t *counter, uint64_t more)
{
	atomic_store_explicit(counter,
			atomic_load_explicit(counter, memory_order_relaxed) + more,
			memory_order_relaxed);
}

static inline uint32_t word_at(const char *bytes)
{
	return span_integer((span_t){bytes, 4}, 0, 4);
}

static inline bool is_due(uint64_t timer)
{
	return timer && timer <= plane.now;
}

/* For the timers that 0 turns off. */
static inline uint64_t unless_off(uint64_t duration)
{
	return duration ? plane.now + duration : 0;
}

/* `times` includes the first sending, which is the caller's. */
static inline repeat_t repeat_start(uint64_t interval, uint64_t times)
{
	return (repeat_t){plane.now + interval, times ? times - 1 : 0};
}

/* Whether to send again now. It stops one interval after the last time. */
static inline bool repeat_now(repeat_t *repeat, uint64_t interval)
{
	if(!is_due(repeat->due))
		return false;
	repeat->due = repeat->left ? plane.now + interval : 0;
	return repeat->left && repeat->left--;
}

static inline void wake_participants(media_call_t *call, uint64_t at)
{
	if(at && (!call->participants_due || at < call->participants_due))
		call->participants_due = at;
}

/* room.c */
void media_call_obey(const media_order_t *order);
void media_call_tick(media_call_t *call);
void media_call_close(media_call_t *call);

/* mode.c: all that depends on the room's mode. */
typedef struct
{
	/* Whether the seat's voice goes to the others. */
	bool (*voice)(media_call_t *call, participant_t *participant);
	/* One or more whole MCPT messages. */
	void (*messages)(
			media_call_t *call, participant_t *participant, span_t bytes);
	/* After each order, and each latching of a floor stream. */
	void (*settle)(media_call_t *call, bool entered);
	void (*tick)(media_call_t *call);
	bool awaits_connect; /* see seat_t's `early` */
} call_mode_t;

const call_mode_t *mode_of(const media_call_t *call);

/* seat.c */
void participant_obey(media_call_t *call, const participant_order_t *order);
void participant_free(participant_t *participant);
/* The first of that kind, or NULL. */
participant_t *participant_of(const media_call_t *call, uint64_t kind);

/* address.c */
bool endpoint_eq(const endpoint_t *a, const endpoint_t *b);
participant_t *participant_at(
		const channel_t *channel, stream_t stream, const endpoint_t *from);
/* The one seat that may latch to that address, now latched; or NULL. */
participant_t *participant_latch(const channel_t *channel, stream_t stream,
		bool by_rtcp, const endpoint_t *from);

/* After its RTCP has latched. True if that has told where its other streams are. */
bool participant_infer(participant_t *participant);

/* channel.c. NULL if the sockets cannot be had. */
channel_t *channel_open(media_call_t *call, uint64_t block, bool ipv6);
void channels_close_unused(media_call_t *call);
void send_to(const participant_t *participant, stream_t stream, span_t bytes);
/* To its RTCP port, or with its voice where the two share one. It is not counted. */
void send_rtcp(const participant_t *participant, span_t bytes);

/* The same bytes to many seats, in as few system calls as their sockets allow. */
typedef struct
{
	uint16_t block;
	stream_t stream;
	span_t bytes;
	size_t count[2]; /* by family */
	const endpoint_t *to[2][SEND_BATCH];
} batch_t;

void batch_begin(batch_t *batch, const media_call_t *call, stream_t stream,
		span_t bytes);
void batch_add(batch_t *batch, const participant_t *participant);
void batch_send(batch_t *batch);

/* receive.c */
void held_replay(channel_t *channel);
/* Its floor stream has a new address, and what we have sent so far went astray. */
void floor_found(media_call_t *call, participant_t *participant);

/* rtcp.c */
void reception_count(participant_t *participant, span_t packet, bool is_speech);
/* False if it is junk. */
bool rtcp_receive(channel_t *channel, stream_t stream, const endpoint_t *from,
		span_t packet);
void rtcp_tick(media_call_t *call);

/* voice.c. False if it is junk. */
bool voice_receive(
		channel_t *channel, const endpoint_t *from, char *bytes, size_t size);

/* floor.c: the general state machine (TS 24.380 6.3.4). */
void floor_grant(media_call_t *call, const claim_t *claim, bool repeated);
void floor_revoke(media_call_t *call, uint16_t cause);
/* Gives it to the head of the queue, or to nobody. */
void floor_vacate(media_call_t *call);
void floor_stop_timers(media_call_t *call);
/* Keeps what the next mode takes over from the present one. */
void floor_change_mode(media_call_t *call, uint64_t mode);
void floor_inform(media_call_t *call);
void floor_forget(media_call_t *call, const participant_t *participant);
void floor_settle(media_call_t *call, bool entered);
void floor_tick(media_call_t *call);

/* participant.c: what a participant sends (6.3.5). */
claim_t claim_of(participant_t *participant, const floor_message_t *message);
bool may_talk(const media_call_t *call, const participant_t *participant);
bool may_queue(const media_call_t *call, const claim_t *claim);
void participant_request(
		media_call_t *call, const claim_t *claim, bool implicit);
void participant_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message);
bool participant_voice(media_call_t *call, participant_t *participant);
void participant_tick(media_call_t *call, participant_t *participant);

/* constituent.c: the controlling side of a temporary group. */
bool speaker_obey(participant_t *participant, const speaker_t *speaker);
void speakers_settle(media_call_t *call);
/* In ROOM_STARTING. */
void constituent_wait(
		media_call_t *call, const claim_t *claim, floor_type_t type);

/* follow.c: the non-controlling side, for what its clients do (6.5.4). */
void follow_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message);
bool follow_voice(media_call_t *call, participant_t *participant);
void follow_settle(media_call_t *call, bool entered);
void follow_forget(media_call_t *call, participant_t *participant);
/* Takes the floor from the local talker; with a Floor Revoke unless `cause` is 0. */
void follow_stop_talker(media_call_t *call, uint16_t cause);

/* focus.c: what the controlling function sends, in any mode. */
void focus_message(media_call_t *call, participant_t *focus,
		const floor_message_t *message);

/* upstream.c: what it is sent. */
value_t upstream_track(const claim_t *claim);
/* Adds the claimant's SSRC to a request, where its header cannot carry that. */
void upstream_put_ssrc(
		floor_packet_t *packet, const participant_t *focus, uint32_t ssrc);
void upstream_send(const media_call_t *call, const claim_t *claim,
		floor_type_t type, bool wants_ack);

/* gateway.c: the floor participant for a phone (6.2.4). */
void gateway_key(media_call_t *call, const participant_t *phone, char key);
bool gateway_voice(media_call_t *call, participant_t *participant);
void gateway_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message);
void gateway_settle(media_call_t *call, bool entered);
void gateway_tick(media_call_t *call);

/* tone.c. The key that an RTP packet newly presses, or 0. */
char tone_read(tone_t *last, span_t packet);

/* queue.c. Positions start at 1; 0 is not queued. */
bool same_claimant(const claim_t *a, const claim_t *b);
bool outranks(const claim_t *a, const claim_t *b);
size_t queue_position(const media_call_t *call, const claim_t *claim);
/* Returns the position, or 0 without memory. */
size_t queue_add(media_call_t *call, const claim_t *claim, bool at_head);
void queue_remove(media_call_t *call, size_t position);

/* tell.c: the messages that we send. */
uint16_t indicator_of(const media_call_t *call, bool queueing);
void tell_granted(media_call_t *call);
void tell_refusal(const media_call_t *call, const claim_t *claim,
		uint16_t cause, span_t phrase);
void tell_place(const media_call_t *call, const claim_t *claim,
		uint8_t position, uint8_t priority);
void tell_deny(const media_call_t *call, const claim_t *claim, uint16_t cause);
void tell_revoke(
		const media_call_t *call, const claim_t *claim, uint16_t cause);
void tell_position(const media_call_t *call, const claim_t *claim);
void tell_ack(
		const media_call_t *call, const claim_t *claim, floor_type_t type);
/* Floor Idle or Floor Taken: to one, and to all but the talker. */
void tell_state(media_call_t *call, const claim_t *claim);
void tell_everyone(media_call_t *call);
/* The talker's voice has that SSRC. Corrects Floor Taken for those who go by it. */
void tell_ssrc(media_call_t *call, uint32_t ssrc);

/* connection.c: Connect and Disconnect (9.3). */
bool connection_obey(media_call_t *call, participant_t *participant,
		const connection_t *order);
void connection_send(media_call_t *call, participant_t *participant);
void connection_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message);
void connection_tick(media_call_t *call, participant_t *participant);

/* report.c. What the ring cannot take stays owed. */
bool report_send(const media_report_t *report);
void report_survey(media_call_t *call);
void report_call(media_call_t *call);
void report_participant(media_call_t *call, participant_t *participant);

#endif
