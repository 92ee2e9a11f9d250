/* Opens, updates and closes a call as call control orders, and runs its
 * timers. */
#include "mcptt/base/port.h"
#include "mcptt/media/internal.h"

static media_call_t *media_call_open(
		struct block *block, const media_order_t *order)
{
	span_t id;
	media_call_t *call = new_named(sizeof(*call), order->id, &id);

	if(!call)
		return NULL;
	call->id = id;
	call->block = order->port;
	call->mode = MODE_STARTING;
	port_random(&call->ssrc, sizeof(call->ssrc));
	call->next = plane.calls;
	if(call->next)
		call->next->link = &call->next;
	call->link = &plane.calls;
	return plane.calls = block->call = call;
}

void media_call_close(media_call_t *call)
{
	for(size_t i = 0; i < call->count; i++)
		participant_free(call->participants[i]);
	channels_close_unused(call);
	block_at(call->block)->call = NULL;
	*call->link = call->next;
	if(call->next)
		call->next->link = call->link;
	free(call->participants);
	free(call->queue);
	free(call);
}

static void configure(media_call_t *call, const media_order_t *order)
{
	if(order->mode != call->mode)
		floor_change_mode(call, order->mode);
	else if(order->hang_time != call->hang_time && !call->talker.participant)
		call->t4 = unless_off(order->hang_time);
	call->mode = order->mode;
	call->level = order->level;
	call->broadcast = order->broadcast;
	call->cut_in = order->cut_in;
	call->temporary = order->temporary;
	call->protected_voice = order->protected_voice;
	call->config = order->floor;
	call->hang_time = order->hang_time;
}

/* A Connect goes before any floor message of its call. */
static void send_connections(media_call_t *call)
{
	bool connected = false;

	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		if(participant->connection.unsent)
			connection_send(call, participant);
		connected |= participant->connection.kind == CONNECTION_CONNECT;
	}
	for(size_t i = 0; i < call->count && connected; i++)
		call->participants[i]->early = call->participants[i]->hostless;
}

static void update(media_call_t *call, const media_order_t *order)
{
	bool entered = order->mode != call->mode;

	configure(call, order);
	for(size_t i = 0; i < order->count; i++)
		participant_obey(call, &order->participant[i]);
	channels_close_unused(call);
	send_connections(call);
	if(order->revocations > call->revocations && call->talker.participant)
		floor_revoke(call, REVOKE_OTHER);
	call->revocations = order->revocations;
	mode_of(call)->settle(call, entered);
	if(order->surveys > call->surveys) {
		call->surveys = order->surveys;
		report_survey(call);
	}
	for(channel_t *channel = call->channels; channel; channel = channel->next)
		held_replay(channel);
}

void media_call_obey(const media_order_t *order)
{
	struct block *block = block_at(order->port);
	media_call_t *call = block ? block->call : NULL;
	bool known = call && span_eq(call->id, order->id);

	if(order->closed) {
		if(known)
			media_call_close(call);
		return;
	}
	/* The block belongs to another call now, so the order that closed the old
	 * call was lost. */
	if(call && !known)
		media_call_close(call);
	if(!known)
		call = block ? media_call_open(block, order) : NULL;
	if(call)
		update(call, order);
	else
		report_send(
				&(media_report_t){.kind = REPORT_NO_PORT, .call = order->id});
}

void media_call_tick(media_call_t *call)
{
	mode_of(call)->tick(call);
	rtcp_tick(call);
	if(is_due(call->participants_due)) {
		call->participants_due = 0;
		for(size_t i = 0; i < call->count; i++) {
			participant_tick(call, call->participants[i]);
			connection_tick(call, call->participants[i]);
			report_participant(call, call->participants[i]);
		}
	}
	report_call(call);
}
