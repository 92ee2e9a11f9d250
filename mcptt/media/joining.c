/* Adds, updates and removes a call's participants as call control orders.
 * Nothing is sent to a client from here. */
#include "mcptt/base/port.h"
#include "mcptt/media/internal.h"
#include "mcptt/media/plane.h"

static participant_t *participant_add(media_call_t *call, span_t id)
{
	participant_t *participant;

	if(!grow(&call->participants, call->count, &call->capacity,
			   sizeof(participant_t *)))
		return NULL;
	participant = new_named(sizeof(*participant), id, &id);
	if(!participant)
		return NULL;
	participant->id = id;
	participant->joining = true;
	participant->reference = ++call->references;
	/* An implicit grant names an SSRC before the client has shown its own. */
	port_random(&participant->ssrc, sizeof(participant->ssrc));
	return call->participants[call->count++] = participant;
}

participant_t *participant_of(const media_call_t *call, uint64_t kind)
{
	for(size_t i = 0; i < call->count; i++)
		if(call->participants[i]->kind == kind)
			return call->participants[i];
	return NULL;
}

static void unplug(participant_t *participant)
{
	if(participant->channel)
		participant->channel->participants--;
	participant->channel = NULL;
}

void participant_free(participant_t *participant)
{
	unplug(participant);
	free(participant->connection.packet);
	free(participant->speaker);
	free(participant);
}

static bool plug(media_call_t *call, participant_t *participant,
		const streams_t *streams)
{
	unplug(participant);
	if(!streams->port)
		return true;
	participant->channel = channel_open(call, streams->port, streams->ipv6);
	if(participant->channel)
		participant->channel->participants++;
	return participant->channel;
}

static bool same_terms(const streams_t *a, const streams_t *b)
{
	return a->deaf == b->deaf && a->queueing == b->queueing
		   && a->payload_in == b->payload_in && a->payload_out == b->payload_out
		   && a->tone_payload == b->tone_payload && a->priority == b->priority
		   && a->requests == b->requests && a->latches == b->latches;
}

static void aim(participant_t *participant, const streams_t *streams)
{
	const endpoint_t source = endpoint_of(streams->source, 1);
	const endpoint_t signalled[STREAMS] = {
			endpoint_of(streams->host, streams->audio_port),
			endpoint_of(
					streams->host, streams->rtcp_mux ? 0 : streams->rtcp_port),
			endpoint_of(span_or(streams->floor_host, streams->host),
					streams->floor_port)};
	bool moved = streams->port != participant->streams.port
				 || streams->ipv6 != participant->streams.ipv6
				 || !endpoint_eq(&source, &participant->source);
	bool changed = moved || !same_terms(streams, &participant->streams);

	for(stream_t stream = 0; stream < STREAMS; stream++) {
		if(!moved
				&& endpoint_eq(
						&signalled[stream], &participant->signalled[stream]))
			continue;
		participant->peer[stream] = participant->signalled[stream] =
				signalled[stream];
		participant->uninformed |= stream == STREAM_FLOOR;
		changed = true;
	}
	for(stream_t stream = 0; stream < STREAMS && changed; stream++)
		participant->may_latch[stream] =
				source.any.sa_family && signalled[stream].any.sa_family;
	participant->source = source;
	participant->hostless = !streams->host.len && !streams->floor_host.len;
	participant->early |= participant->hostless;
}

static void update(media_call_t *call, participant_t *participant,
		const participant_order_t *order)
{
	bool plugged = plug(call, participant, &order->streams);

	aim(participant, &order->streams);
	participant->implicit |=
			order->streams.requests > participant->streams.requests;
	if(order->streams.ssrc && order->streams.ssrc != participant->streams.ssrc)
		participant->ssrc = order->streams.ssrc;
	participant->streams = order->streams;
	participant->streams.host = participant->streams.floor_host =
			participant->streams.source = NO_SPAN;
	participant->receive_only = order->receive_only;
	participant->anonymous = order->anonymous;
	participant->initiator = order->initiator;
	participant->level = order->level;
	value_set(&participant->user, order->user);
	value_set(&participant->participant_type, order->participant_type);
	participant->kind = order->kind;
	participant->awaits_speaker = order->awaits_speaker;
	plugged &= speaker_obey(participant, &order->speaker);
	if(!connection_obey(call, participant, &order->connection) || !plugged) {
		participant->owes_no_port = true;
		wake_participants(call, plane.now);
	}
}

void participant_obey(media_call_t *call, const participant_order_t *order)
{
	size_t at = 0;
	participant_t *participant;

	while(at < call->count && !span_eq(call->participants[at]->id, order->id))
		at++;
	participant = at < call->count ? call->participants[at] : NULL;
	if(order->gone) {
		if(!participant)
			return;
		if(participant->kind == PARTICIPANT_FOCUS)
			call->remote = (remote_t){0};
		follow_forget(call, participant);
		floor_forget(call, participant);
		participant_free(participant);
		memmove(call->participants + at, call->participants + at + 1,
				(--call->count - at) * sizeof(participant_t *));
		return;
	}
	if(!participant)
		participant = participant_add(call, order->id);
	if(participant)
		update(call, participant, order);
	else
		call->owes_no_port = true;
}
