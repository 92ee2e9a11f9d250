/* What the files of a media process share: its global state, its timers, and
 * each file's functions. */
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

/* The block that contains the port, or NULL if that is outside media_ports. */
struct block *block_at(uint64_t port);

/* Allocates a zeroed object, followed by a copy of the text. NULL if memory ran
 * out. */
void *new_named(size_t size, span_t text, span_t *copy);

/* Makes room for one more element in a heap array. `array` is the address of
 * its pointer. False if memory ran out. */
bool grow(void *array, size_t count, size_t *capacity, size_t size);

/* Adds to a counter. We are its only writer, so this needs no locked
 * instruction. */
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

/* When a timer of that duration is due. A duration of 0 turns the timer off. */
static inline uint64_t unless_off(uint64_t duration)
{
	return duration ? plane.now + duration : 0;
}

/* Starts a repetition. `times` includes the first message, which the caller
 * sends. */
static inline repeat_t repeat_start(uint64_t interval, uint64_t times)
{
	return (repeat_t){plane.now + interval, times ? times - 1 : 0};
}

/* Whether to send again now. The timer stops one interval after the last
 * message. */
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

/* call.c */
void media_call_obey(const media_order_t *order);
void media_call_tick(media_call_t *call);
void media_call_close(media_call_t *call);

/* mode.c: all that depends on the call's mode. */
typedef struct
{
	/* Whether the participant's voice goes to the others. */
	bool (*voice)(media_call_t *call, participant_t *participant);
	/* Handles one or more whole MCPT messages. */
	void (*messages)(
			media_call_t *call, participant_t *participant, span_t bytes);
	/* Runs after each order, and when a floor stream's address is learnt.
	 * `entered` is set if the mode is new. */
	void (*settle)(media_call_t *call, bool entered);
	void (*tick)(media_call_t *call);
	/* Whether the floor messages of an `early` participant are held until a
	 * Connect. */
	bool awaits_connect;
} call_mode_t;

const call_mode_t *mode_of(const media_call_t *call);

/* joining.c */
void participant_obey(media_call_t *call, const participant_order_t *order);
void participant_free(participant_t *participant);
/* The first participant of that kind, or NULL. */
participant_t *participant_of(const media_call_t *call, uint64_t kind);

/* address.c */
bool endpoint_eq(const endpoint_t *a, const endpoint_t *b);
participant_t *participant_at(
		const channel_t *channel, stream_t stream, const endpoint_t *from);
/* Learns `from` as the address of the one participant that waits for a packet
 * from that host, and returns it. NULL if none waits, or if several do, as we
 * cannot tell their first packets apart. */
participant_t *participant_latch(const channel_t *channel, stream_t stream,
		bool by_rtcp, const endpoint_t *from);

/* Guesses the addresses of the other streams, once that of RTCP is learnt. True
 * if that has given the floor stream an address. */
bool participant_infer(participant_t *participant);

/* channel.c. Returns NULL if the sockets cannot be opened. */
channel_t *channel_open(media_call_t *call, uint64_t block, bool ipv6);
void channels_close_unused(media_call_t *call);
void send_to(const participant_t *participant, stream_t stream, span_t bytes);
/* Sends to the participant's RTCP port, or to its voice port with rtcp-mux. The
 * counters leave these packets out. */
void send_rtcp(const participant_t *participant, span_t bytes);

/* Sends the same bytes to many participants, in as few system calls as their
 * sockets allow. */
typedef struct
{
	uint16_t block;
	stream_t stream;
	span_t bytes;
	size_t count[2]; /* by family */
	const endpoint_t *to[2][SEND_BATCH];
} send_batch_t;

void batch_begin(send_batch_t *batch, const media_call_t *call, stream_t stream,
		span_t bytes);
void batch_add(send_batch_t *batch, const participant_t *participant);
void batch_send(send_batch_t *batch);

/* receive.c */
void held_replay(channel_t *channel);
/* Call this when a floor stream has a new address. What we sent before went
 * astray, so it is sent again. */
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
/* Gives the floor to the head of the queue, or makes it idle. */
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
/* Handles a constituent's floor message in MODE_STARTING. */
void constituent_wait(
		media_call_t *call, const claim_t *claim, floor_type_t type);

/* follow.c: the non-controlling side, for what its clients do (6.5.4). */
void follow_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message);
bool follow_voice(media_call_t *call, participant_t *participant);
void follow_settle(media_call_t *call, bool entered);
void follow_forget(media_call_t *call, participant_t *participant);
/* Takes the floor from the local talker, and sends Floor Revoke unless `cause`
 * is 0. */
void follow_stop_talker(media_call_t *call, uint16_t cause);

/* focus.c: what the controlling function sends, in any mode. */
void focus_message(media_call_t *call, participant_t *focus,
		const floor_message_t *message);

/* upstream.c: what we send to the controlling function. */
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

/* tone.c. Returns the key whose press this RTP packet starts, or 0. */
char tone_read(tone_t *last, span_t packet);

/* queue.c. Positions start at 1; 0 is not queued. */
bool same_claimant(const claim_t *a, const claim_t *b);
bool outranks(const claim_t *a, const claim_t *b);
size_t queue_position(const media_call_t *call, const claim_t *claim);
/* Returns the position, or 0 if memory ran out. */
size_t queue_add(media_call_t *call, const claim_t *claim, bool at_head);
void queue_remove(media_call_t *call, size_t position);

/* tell.c: the messages that we send. */
uint16_t indicator_of(const media_call_t *call, bool queueing);
void tell_granted(media_call_t *call);
void tell_refusal(const media_call_t *call, const claim_t *claim,
		uint16_t cause, span_t phrase);
void tell_queue_info(const media_call_t *call, const claim_t *claim,
		uint8_t position, uint8_t priority);
void tell_deny(const media_call_t *call, const claim_t *claim, uint16_t cause);
void tell_revoke(
		const media_call_t *call, const claim_t *claim, uint16_t cause);
void tell_position(const media_call_t *call, const claim_t *claim);
void tell_ack(
		const media_call_t *call, const claim_t *claim, floor_type_t type);
/* These send Floor Idle or Floor Taken: to one claimant, and to all but the
 * talker. */
void tell_state(media_call_t *call, const claim_t *claim);
void tell_everyone(media_call_t *call);
/* Notes the SSRC of the talker's voice. If it is new, the clients that filter
 * by SSRC get another Floor Taken. */
void tell_ssrc(media_call_t *call, uint32_t ssrc);

/* connection.c: Connect and Disconnect (9.3). */
bool connection_obey(media_call_t *call, participant_t *participant,
		const connection_t *order);
void connection_send(media_call_t *call, participant_t *participant);
void connection_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message);
void connection_tick(media_call_t *call, participant_t *participant);

/* report.c. A report that does not fit in the ring is tried again at the next
 * tick. */
bool report_send(const media_report_t *report);
void report_survey(media_call_t *call);
void report_call(media_call_t *call);
void report_participant(media_call_t *call, participant_t *participant);

#endif
