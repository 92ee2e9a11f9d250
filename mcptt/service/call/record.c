/* Defines how calls, legs, group states and notices are stored, and keeps a
 * group's state. */
#include "mcptt/service/call/record.h"

#include "mcptt/service/call/hooks.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/journal.h"
#include "mcptt/store/record.h"

#define RECORD priority_t
static const field_t priority_fields[] = {
		FIELD(level), FIELD(user), FIELD(alert), FIELD(until)};
const schema_t priority_schema = SCHEMA(priority_fields);
#undef RECORD

#define RECORD group_state_t
static const field_t state_fields[] = {FIELD(id), FIELD(call),
		RECORD_FIELD(priority, priority_schema), FIELD(since)};
static const schema_t state_schema = SCHEMA(state_fields);
#undef RECORD

#define RECORD roster_t
static const field_t roster_fields[] = {FIELD(version), FIELD(changed),
		FIELD(notified), FIELD(quiet_until), FIELD(secret)};
static const schema_t roster_schema = SCHEMA(roster_fields);
#undef RECORD

#define RECORD call_media_t
static const field_t call_media_fields[] = {FIELD(port), FIELD(ipv6),
		FIELD(cut_in), RECORD_FIELD(floor, floor_config_schema),
		FIELD(hang_time), FIELD(priority_levels), FIELD(revocations),
		FIELD(surveys), FIELD(keys), FIELD(posted), FIELD(talker),
		FIELD(queue)};
static const schema_t call_media_schema = SCHEMA(call_media_fields);
#undef RECORD

#define RECORD leg_media_t
static const field_t leg_media_fields[] = {
		RECORD_FIELD_AS("wiring", streams, streams_schema), FIELD(offer),
		FIELD(keys), FIELD(participant_type), FIELD(ceiling), FIELD(may_queue),
		FIELD(receive_only), FIELD(floorless), FIELD(implicit), FIELD(granted),
		RECORD_FIELD(connection, connection_schema),
		RECORD_FIELD(speaker, speaker_schema), FIELD(speaker_by), FIELD(posted),
		FIELD(payload), FIELD(ssrc), FIELD(own_barred), FIELD(barred),
		FIELD(next_barred), FIELD(misaddressed), FIELD(tried_both)};
static const schema_t leg_media_schema = SCHEMA(leg_media_fields);
#undef RECORD

#define RECORD pre_established_t
static const field_t pre_established_fields[] = {FIELD(handset),
		FIELD(upstream), FIELD(identity), FIELD(address), FIELD(asked_level),
		RECORD_FIELD(emergency, emergency_schema), FIELD(old_priority),
		FIELD(awaits_info), FIELD(ringing),
		RECORD_FIELD(carried, connection_schema)};
static const schema_t pre_established_schema = SCHEMA(pre_established_fields);
#undef RECORD

#define RECORD merge_t
static const field_t merge_fields[] = {FIELD(partners), FIELD(joined),
		FIELD_AS("watched", subscribed), FIELD(retellings), FIELD(temporary),
		FIELD(opening), FIELD(due), FIELD(focus), FIELD(into), FIELD(following),
		FIELD(borrowed)};
static const schema_t merge_schema = SCHEMA(merge_fields);
#undef RECORD

#define RECORD setup_t
static const field_t setup_fields[] = {FIELD(caller), FIELD(minimum),
		FIELD(answered), FIELD(required), FIELD(missing), FIELD(until),
		FIELD(proceed), FIELD(cut), FIELD(ringing), FIELD(refusal),
		FIELD(retry_after), FIELD(content_type), FIELD(body), FIELD(warning)};
static const schema_t setup_schema = SCHEMA(setup_fields);
#undef RECORD

#define RECORD call_t
static const field_t call_fields[] = {FIELD(id), FIELD(type), FIELD(group),
		FIELD(caller), FIELD(callee), FIELD(broadcast), FIELD(advertised),
		RECORD_FIELD(priority, priority_schema), FIELD(resource_priority),
		RECORD_FIELD(setup, setup_schema), RECORD_FIELD(roster, roster_schema),
		RECORD_FIELD_AS("anchor", media, call_media_schema),
		RECORD_FIELD_AS("standing", pre_established, pre_established_schema),
		RECORD_FIELD(merge, merge_schema), FIELD(joined), FIELD(invited),
		LIMIT_FIELD(limit), FIELD(next_member), FIELD(invite_at), FIELD(made),
		FIELD(started), FIELD(duration), FIELD(until), FIELD(end_to_end),
		FIELD(floor), FIELD(protocol), FIELD(payload), FIELD(encoding),
		FIELD(format), FIELD(bandwidth), FIELD(repacked), FIELD(barred)};
static const schema_t call_schema = SCHEMA(call_fields);
#undef RECORD

#define RECORD leg_t
static const field_t leg_fields[] = {RECORD_FIELD(dialog, dialog_schema),
		FIELD(kind), RECORD_FIELD_AS("place", media, leg_media_schema),
		FIELD(call), FIELD(lock), FIELD(user), FIELD(client),
		RECORD_FIELD(party, party_schema), FIELD(psi), LIMIT_FIELD(profile),
		FIELD(local), FIELD(outgoing), FIELD(initiator), FIELD(affiliates),
		FIELD(anonymous), FIELD(owes_privacy), FIELD(answer_mode),
		FIELD(forced_mode), FIELD(hop), FIELD(joined), FIELD(confirmed),
		FIELD(leaving), FIELD(ended), FIELD(release_reason), FIELD(transaction),
		FIELD(asked_cseq), FIELD(asked_by_update), FIELD(ack_by),
		FIELD(offered_in_answer), FIELD(inviting), FIELD(invitation),
		FIELD(retry_at), FIELD(level), FIELD(next_level), FIELD(sdp),
		FIELD(offered), FIELD(next_sdp), FIELD(sdp_version),
		FIELD_AS("watch", subscriber),
		FIELD_AS("watch_version", roster_version),
		FIELD_AS("watch_refused", subscription_refused), FIELD(info),
		FIELD(next_info), FIELD(raised), FIELD(alerted), FIELD(began_urgent),
		FIELD(is_paced), FIELD(partly), FIELD(missing), FIELD(interval),
		FIELD(refresh_at), FIELD(expires), FIELD(we_refresh), FIELD(has_timer)};
static const schema_t leg_schema = SCHEMA(leg_fields);
#undef RECORD

#define RECORD notice_t
static const field_t notice_fields[] = {FIELD(group), FIELD(except),
		RECORD_FIELD(priority, priority_schema), FIELD(before),
		FIELD(next_member)};
static const schema_t notice_schema = SCHEMA(notice_fields);
#undef RECORD

kind_t notices = {KIND("notice", TABLE_SESSIONS, &notice_schema)};
kind_t calls = {KIND("c", TABLE_SESSIONS, &call_schema)};
kind_t legs = {KIND("l", TABLE_SESSIONS, &leg_schema)};
kind_t group_states = {KIND("g", TABLE_GROUPS, &state_schema)};

const call_hooks_t call_hooks;

group_state_t *group_state_get(ctx_t *ctx, span_t group)
{
	return record_get(ctx, &group_states, uri_key(ctx->arena, group));
}

call_t *group_call_get(ctx_t *ctx, span_t group)
{
	const group_state_t *state = group_state_get(ctx, group);

	return state ? record_get(ctx, &calls, state->call) : NULL;
}

void group_state_put(ctx_t *ctx, span_t group, span_t call, priority_t priority)
{
	span_t key = uri_key(ctx->arena, group);
	group_state_t state = {group, call, priority, 0};

	if(records_are_shared()) {
		const group_state_t *before = group_state_get(ctx, group);

		if(call.len)
			state.since = before && span_eq(before->call, call) ? before->since
																: ctx->now;
		EXTENSIONS_EACH(hooks, call_hooks)
			if(hooks->on_group_state)
				hooks->on_group_state(ctx, before, &state);
	}
	if(call.len || priority.level)
		record_keep(ctx, &group_states, key, &state, priority.until);
	else
		record_drop(ctx, &group_states, key);
}

span_t call_index(ctx_t *ctx, span_t call)
{
	return CAT(ctx->arena, S("legs "), call);
}
