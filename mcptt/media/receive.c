/* A datagram comes in; and those on the floor port that have to wait. */
#include "mcptt/media/private.h"

static void hold(channel_t *channel, const endpoint_t *from, span_t bytes)
{
	held_t *held = port_alloc(sizeof(*held) + bytes.len);

	if(!held) {
		tally(&plane.counters->junk, 1);
		return;
	}
	held->from = *from;
	held->size = bytes.len;
	memcpy(held->bytes, bytes.s, bytes.len);
	if(channel->held_count == MAX_HELD) {
		tally(&plane.counters->junk, 1);
		free(channel->held[0]);
		memmove(channel->held, channel->held + 1,
				--channel->held_count * sizeof(held_t *));
	}
	channel->held[channel->held_count++] = held;
}

static bool expects_stranger(const channel_t *channel)
{
	const room_t *room = channel->room;

	for(size_t i = 0; i < room->count; i++)
		if(room->seats[i]->channel == channel && room->seats[i]->hostless)
			return true;
	return false;
}

/* MCPC ends here. What lies between goes to the room in one piece. */
static void deliver(room_t *room, seat_t *seat, span_t bytes)
{
	span_t run = {bytes.s, 0};

	for(floor_message_t message; floor_read(&bytes, &message);) {
		if(!floor_is_mcpc(message.type)) {
			run.len += message.bytes.len;
			continue;
		}
		if(run.len)
			mode_of(room)->messages(room, seat, run);
		run = (span_t){bytes.s, 0};
		connection_message(room, seat, &message);
	}
	if(run.len)
		mode_of(room)->messages(room, seat, run);
	if(bytes.len)
		tally(&plane.counters->junk, 1);
}

static seat_t *latch(channel_t *channel, const endpoint_t *from)
{
	seat_t *seat = seat_latch(channel, STREAM_FLOOR, from);

	/* What we have sent so far went astray. */
	if(seat) {
		seat->uninformed = true;
		connection_send(channel->room, seat);
		mode_of(channel->room)->settle(channel->room, false);
	}
	return seat;
}

/* False if it is junk. */
static bool floor_receive(
		channel_t *channel, const endpoint_t *from, span_t bytes)
{
	floor_message_t first;
	span_t rest = bytes;
	seat_t *seat;

	if(!floor_read(&rest, &first))
		return false;
	seat = seat_at(channel, STREAM_FLOOR, from);
	if(!seat)
		seat = latch(channel, from);
	if(!seat && !expects_stranger(channel))
		return false;
	if(seat)
		seat->may_latch[STREAM_FLOOR] = false;
	if(!seat
			|| (seat->early && mode_of(channel->room)->awaits_connect
					&& !floor_is_mcpc(first.type)))
		hold(channel, from, bytes);
	else
		deliver(channel->room, seat, bytes);
	return true;
}

/* Each is received afresh, and so may be held again. */
void held_replay(channel_t *channel)
{
	held_t *held[MAX_HELD];
	size_t count = channel->held_count;

	memcpy(held, channel->held, sizeof(held));
	channel->held_count = 0;
	for(size_t i = 0; i < count; i++) {
		if(!floor_receive(channel, &held[i]->from,
				   (span_t){held[i]->bytes, held[i]->size}))
			tally(&plane.counters->junk, 1);
		free(held[i]);
	}
}

void plane_receive(uint64_t now, local_t local, const endpoint_t *from,
		char *bytes, size_t size)
{
	const struct block *block = block_at(local.port);
	channel_t *channel = block ? block->channel[local.ipv6] : NULL;

	plane.now = now;
	tally(&plane.counters->received, 1);
	if(channel && local.port == channel->block)
		voice_receive(channel, from, bytes, size);
	else if(!channel || !floor_receive(channel, from, (span_t){bytes, size}))
		tally(&plane.counters->junk, 1);
}
