/* Members outside the call learn of a group's level by MESSAGE: TS 24.379 6.3.3.1.11. */
#include "mcptt/service/call/engine.h"

#include "mcptt/service/relay/terminate.h"

static void send_to(session_t *s, info_t *info, const device_t *device)
{
	sip_t message = request_for(s->arena, S("MESSAGE"), KIND_NONE, device);

	sip_ask_for(s->arena, &message, S(TAG_MCPTT), MCPTT->icsi);
	headers_add(s->arena, &message.headers, H_CONTENT_TYPE, MCPTT->info_type);
	message.body = info_write(s->arena, info);
	outbox_request(s->ctx, &message);
}

/* Those in the call get a re-INVITE instead, if the level has changed. Returns how
 * many it has sent. */
static size_t tell_member(
		session_t *s, const notice_t *notice, info_t *info, span_t member)
{
	callee_t callee = {.user = member,
			.group = notice->group,
			.record = user_get(s->ctx, MCPTT, member)};
	size_t sent = 0, count;

	if(!user_is_affiliated(s->ctx, &callee.record, notice->group, NO_SPAN)
			|| uri_equal(s->arena, member, notice->except))
		return 0;
	callee_reach(s->ctx, MCPTT, &callee);
	info_set(s->arena, info, INFO_REQUEST_URI, member);
	for(size_t i = 0; i < callee.count; i++)
		if(notice->priority.level == notice->before
				|| !session_find(s, member, callee.devices[i].client, &count)) {
			send_to(s, info, &callee.devices[i]);
			sent++;
		}
	return sent;
}

/* Goes on from the notice's next member. Invitations that wait come first. */
static size_t tell_some(session_t *s, notice_t *notice, size_t burst)
{
	info_t info = info_new(s->arena, MCPTT);
	uint64_t number = 0;
	size_t sent = 0;

	if(s->call && s->call->next_member)
		burst = 0;
	info_set(s->arena, &info, INFO_CALLING_USER, notice->priority.user);
	info_set(s->arena, &info, INFO_CALLING_GROUP, notice->group);
	level_describe(s->arena, &info, &notice->priority, notice->before);
	LIST_EACH(member, membership_get(s->ctx, MCPTT, notice->group).members) {
		if(++number < notice->next_member)
			continue;
		if(sent >= burst) {
			notice->next_member = number;
			record_keep(s->ctx, &notices, s->lock, notice,
					s->ctx->now + BURST_PAUSE);
			return sent;
		}
		sent += tell_member(s, notice, &info, member);
	}
	if(alarm_count(KIND_NONE))
		record_drop(s->ctx, &notices, s->lock);
	return sent;
}

/* It takes the place of one that still waits. Some members may not have heard of
 * that one, and others have, so it ends the higher of the two earlier levels. */
void notice_send(session_t *s, notice_t notice)
{
	const notice_t *waiting = alarm_count(KIND_NONE)
									  ? record_get(s->ctx, &notices, s->lock)
									  : NULL;
	size_t sent;

	if(waiting && waiting->before > notice.before)
		notice.before = waiting->before;
	sent = tell_some(s, &notice,
			burst_first(PLAIN_SIZE, notice.priority.level == LEVEL_EMERGENCY));
	burst_charge(s->ctx, notice.except, sent + (s->call ? s->call->joined : 0),
			PLAIN_SIZE);
}

void notice_alarm(ctx_t *ctx, span_t key)
{
	session_t s = session_of_group(ctx, key);
	notice_t *notice = record_get(ctx, &notices, key);

	if(notice)
		tell_some(&s, notice,
				burst_next(
						PLAIN_SIZE, notice->priority.level == LEVEL_EMERGENCY));
	else
		alarm_clear(ctx, KIND_NONE, key);
	session_close(&s);
}
