/* Members outside the call learn of a group's level by MESSAGE: TS 24.379 6.3.3.1.11. */
#include "mcptt/core/burst.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/relay/terminate.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

static void send_to(locked_call_t *locked, info_t *info, const device_t *device)
{
	sip_t message =
			request_for(locked->arena, S("MESSAGE"), &no_record, device);

	sip_ask_for(locked->arena, &message, S(TAG_MCPTT), MCPTT->icsi);
	headers_add(
			locked->arena, &message.headers, H_CONTENT_TYPE, MCPTT->info_type);
	message.body = info_write(locked->arena, info);
	outbox_request(locked->ctx, &message);
}

/* Returns how many MESSAGEs it has sent. If the level has changed, devices in the
 * call get a re-INVITE instead. */
static size_t tell_member(locked_call_t *locked, const notice_t *notice,
		info_t *info, span_t member)
{
	callee_t callee = {.user = member,
			.group = notice->group,
			.record = user_get(locked->ctx, MCPTT, member)};
	size_t sent = 0, count;

	if(!user_is_affiliated(locked->ctx, &callee.record, notice->group, NO_SPAN)
			|| uri_equal(locked->arena, member, notice->except))
		return 0;
	callee_reach(locked->ctx, MCPTT, &callee);
	info_set(locked->arena, info, INFO_REQUEST_URI, member);
	for(size_t i = 0; i < callee.count; i++)
		if(notice->priority.level == notice->before
				|| !call_find_legs(
						locked, member, callee.devices[i].client, &count)) {
			send_to(locked, info, &callee.devices[i]);
			sent++;
		}
	return sent;
}

/* Goes on from the notice's next member. Invitations that wait come first. */
static size_t tell_some(locked_call_t *locked, notice_t *notice, size_t burst)
{
	info_t info = info_new(locked->arena, MCPTT);
	uint64_t number = 0;
	size_t sent = 0;

	if(locked->call && locked->call->next_member)
		burst = 0;
	info_set(locked->arena, &info, INFO_CALLING_USER, notice->priority.user);
	info_set(locked->arena, &info, INFO_CALLING_GROUP, notice->group);
	level_describe(locked->arena, &info, &notice->priority, notice->before);
	LIST_EACH(
			member, membership_get(locked->ctx, MCPTT, notice->group).members) {
		if(++number < notice->next_member)
			continue;
		if(sent >= burst) {
			notice->next_member = number;
			record_keep(locked->ctx, &notices, locked->lock, notice,
					locked->ctx->now + BURST_PAUSE);
			return sent;
		}
		sent += tell_member(locked, notice, &info, member);
	}
	if(alarm_count(&notices))
		record_drop(locked->ctx, &notices, locked->lock);
	return sent;
}

/* The notice replaces one that is still being sent. Some members have heard of
 * that one and others have not, so the new one cancels the higher of the two
 * earlier levels. */
void notice_send(locked_call_t *locked, notice_t notice)
{
	const notice_t *waiting = alarm_count(&notices) ? record_get(
									  locked->ctx, &notices, locked->lock)
													: NULL;
	size_t sent;

	if(waiting && waiting->before > notice.before)
		notice.before = waiting->before;
	sent = tell_some(locked, &notice,
			burst_first(PLAIN_SIZE, notice.priority.level == LEVEL_EMERGENCY));
	burst_charge(locked->ctx, notice.except,
			sent + (locked->call ? locked->call->joined : 0), PLAIN_SIZE);
}

void notice_alarm(ctx_t *ctx, span_t key)
{
	locked_call_t locked = lock_group(ctx, key);
	notice_t *notice = record_get(ctx, &notices, key);

	if(notice)
		tell_some(&locked, notice,
				burst_next(
						PLAIN_SIZE, notice->priority.level == LEVEL_EMERGENCY));
	else
		alarm_clear(ctx, &notices, key);
	call_unlock(&locked);
}
