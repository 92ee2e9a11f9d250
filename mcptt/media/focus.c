/* What the controlling function sends to a non-controlling one: TS 24.380 6.5.4.
 * Each message is written anew, so that clients get only the fields of tell.c. */
#include "mcptt/media/internal.h"

static uint16_t cause_of(const floor_message_t *message, uint16_t otherwise)
{
	span_t value = message->field[MCPT_CAUSE];
	uint16_t cause =
			value.len < 2 ? 0 : (uint8_t)value.s[0] << 8 | (uint8_t)value.s[1];

	return cause ? cause : otherwise;
}

/* By the last reference, which is taken off. False if it is none of ours. */
static bool addressee(
		const room_t *room, const floor_message_t *message, claim_t *claim)
{
	track_info_t track;
	uint32_t reference;

	if(!track_info_read(message->field[MCPT_TRACK_INFO], &track))
		return false;
	track.references.len -= sizeof(reference);
	reference = word_at(track.references.s + track.references.len);
	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		if(seat->reference != reference || seat->kind == SEAT_FOCUS)
			continue;
		*claim = claim_of(seat, NULL);
		claim->track.len = track_info_write(claim->track.s, &track).len;
		return true;
	}
	return false;
}

static bool names_talker(const room_t *room, const floor_message_t *message)
{
	span_t ssrc = message->field[MCPT_SSRC];

	return room->talker.seat && message->type == FLOOR_TAKEN
		   && span_eq(message->field[MCPT_GRANTED_PARTY],
				   public_name(&room->talker))
		   && (ssrc.len < 4 || word_at(ssrc.s) == room->talker.ssrc
				   || word_at(ssrc.s) == room->talker.heard_ssrc);
}

/* Of Floor Idle or Floor Taken. Returns whether it is news. */
static bool note_state(remote_t *remote, const floor_message_t *message)
{
	span_t user = span_or(message->field[MCPT_GRANTED_PARTY], ANONYMOUS_USER);
	span_t ssrc = message->field[MCPT_SSRC];
	bool taken = message->type == FLOOR_TAKEN;
	bool news =
			taken != remote->taken || !span_eq(user, value_span(&remote->user));

	remote->taken = taken;
	remote->no_requests = floor_number(message, MCPT_PERMISSION) == 0;
	remote->ssrc = ssrc.len < 4 ? message->ssrc : word_at(ssrc.s);
	value_set(&remote->user, user);
	return news;
}

static void state(
		room_t *room, const floor_message_t *message, const claim_t *claim)
{
	bool for_all = !message->field[MCPT_TRACK_INFO].len;
	bool idle = message->type == FLOOR_IDLE;

	if(!names_talker(room, message)) {
		if(room->talker.seat)
			follow_unseat(room, idle ? REVOKE_NO_PERMISSION : REVOKE_PREEMPTED);
		if(idle && room->queued) {
			room->queued = 0;
			room->owes_floor = true;
		}
		if(note_state(&room->remote, message) || room->remote.untold
				|| for_all) {
			tell_everyone(room);
			return;
		}
	}
	if(claim && claim->seat != room->talker.seat)
		tell_state(room, claim);
}

/* Its client has left, or has let go meanwhile. */
static void decline(
		const room_t *room, const seat_t *focus, const floor_message_t *message)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_RELEASE, false, room->ssrc);
	floor_put(&packet, MCPT_TRACK_INFO, message->field[MCPT_TRACK_INFO]);
	send_to(focus, STREAM_FLOOR, floor_bytes(&packet));
}

static void granted(
		room_t *room, const floor_message_t *message, const claim_t *claim)
{
	int duration = floor_number(message, MCPT_DURATION);
	int priority = floor_number(message, MCPT_PRIORITY);
	size_t position = queue_position(room, claim);
	bool news = !same_claimant(claim, &room->talker);

	if(news) {
		if(room->talker.seat)
			follow_unseat(room, REVOKE_PREEMPTED);
		room->talker = position ? room->queue[position - 1] : *claim;
		room->owes_floor = claim->seat->asking = true;
		queue_remove(room, position);
	}
	floor_stop_timers(room);
	room->t1 = plane.now + room->config.t1;
	if(priority >= 0)
		room->talker.priority = priority >> 8;
	room->remote.taken = false;
	room->remote.duration = duration > 0 ? duration : 0;
	tell_granted(room);
	if(news)
		tell_everyone(room);
}

static void tell_owed_state(room_t *room, const claim_t *claim)
{
	if(claim->seat->owed_state)
		tell_state(room, claim);
}

/* A talker from before the merge has asked, and not got the floor. */
static void turn_down(room_t *room, const claim_t *claim)
{
	if(!same_claimant(claim, &room->talker))
		return;
	follow_unseat(room, REVOKE_PREEMPTED);
	tell_everyone(room);
}

static void denied(
		room_t *room, const floor_message_t *message, const claim_t *claim)
{
	span_t phrase = span_skip(message->field[MCPT_CAUSE], 2);

	queue_remove(room, queue_position(room, claim));
	claim->seat->asking = false;
	tell_refusal(room, claim, cause_of(message, DENY_OTHER),
			span_or(phrase, S("Denied")));
	turn_down(room, claim);
	tell_owed_state(room, claim);
}

static void placed(room_t *room, const floor_message_t *message, claim_t *claim)
{
	int info = floor_number(message, MCPT_QUEUE_INFO);
	size_t position = queue_position(room, claim);

	if(info < 0)
		return;
	claim->priority = info & UINT8_MAX;
	if(info >> 8 == POSITION_NOT_QUEUED) {
		queue_remove(room, position);
	} else {
		turn_down(room, claim);
		/* A Floor Idle has crossed the request. */
		if(!position && claim->seat->asking)
			queue_add(room, claim, false);
	}
	tell_place(room, claim, info >> 8, claim->priority);
	tell_owed_state(room, claim);
}

static void revoked(
		room_t *room, const floor_message_t *message, const claim_t *claim)
{
	uint16_t cause = cause_of(message, REVOKE_OTHER);

	if(same_claimant(claim, &room->talker))
		room->revoke_cause = cause;
	tell_revoke(room, claim, cause);
}

static void route(
		room_t *room, const seat_t *focus, const floor_message_t *message)
{
	claim_t found, *claim = addressee(room, message, &found) ? &found : NULL;
	floor_type_t type = message->type;

	if(type == FLOOR_IDLE || type == FLOOR_TAKEN)
		state(room, message, claim);
	else if(type == FLOOR_GRANTED && claim && claim->seat->asking)
		granted(room, message, claim);
	else if(type == FLOOR_GRANTED)
		decline(room, focus, message);
	else if(type == FLOOR_DENY && claim)
		denied(room, message, claim);
	else if(type == FLOOR_POSITION && claim)
		placed(room, message, claim);
	else if(type == FLOOR_ACK && claim)
		tell_ack(room, claim, FLOOR_RELEASE);
	else if(type == FLOOR_REVOKE && claim)
		revoked(room, message, claim);
	else if(type == FLOOR_REVOKE && room->talker.seat
			&& !message->field[MCPT_TRACK_INFO].len)
		revoked(room, message, &room->talker);
}

void focus_message(room_t *room, seat_t *focus, const floor_message_t *message)
{
	int indicator = floor_number(message, MCPT_INDICATOR);

	if(indicator >= 0)
		room->remote.indicator = indicator;
	/* Its greeting may overtake the ACK, and does not come again. */
	if(room->mode != ROOM_FOLLOWING) {
		if(message->type == FLOOR_IDLE || message->type == FLOOR_TAKEN)
			note_state(&room->remote, message);
		return;
	}
	if(message->wants_ack) {
		claim_t claim = claim_of(focus, message);

		tell_ack(room, &claim, message->type);
	}
	route(room, focus, message);
}
