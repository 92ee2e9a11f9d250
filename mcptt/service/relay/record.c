/* Stores relays and mappings, indexes them by user, and finds the relay of a
 * message. */
#include "mcptt/service/relay/record.h"

#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define SUBSCRIPTIONS S("relayed subscriptions")

#define RECORD emergency_t
static const field_t emergency_fields[] = {FIELD(granted), FIELD(asked)};
const schema_t emergency_schema = SCHEMA(emergency_fields);
#undef RECORD

#define RECORD answer_t
static const field_t answer_fields[] = {
		RECORD_FIELD(dialog, dialog_schema), FIELD(confirmed)};
static const schema_t answer_schema = SCHEMA(answer_fields);
#undef RECORD

#define RECORD side_t
static const field_t side_fields[] = {
		RECORD_FIELD_AS("wiring", streams, streams_schema), FIELD(theirs),
		FIELD(ours), FIELD(version)};
static const schema_t side_schema = SCHEMA(side_fields);
#undef RECORD

#define RECORD gateway_t
static const field_t gateway_fields[] = {FIELD(active), FIELD(mepc),
		FIELD(mepp), FIELD(implicit), FIELD(key), FIELD(encoding),
		FIELD(format), FIELD(protected_voice), RECORD_FIELD(phone, side_schema),
		RECORD_FIELD(server, side_schema)};
static const schema_t gateway_schema = SCHEMA(gateway_fields);
#undef RECORD

#define RECORD relay_t
static const field_t fields[] = {FIELD(user), FIELD(group), FIELD(type),
		FIELD(peer), RECORD_FIELD(party, party_schema), FIELD(profile),
		ARRAY_FIELD(branch, branch_count, party_schema),
		RECORD_FIELD(emergency, emergency_schema), FIELD(began_urgent),
		FIELD(asked_in), FIELD(revoked), FIELD(transaction), FIELD(event),
		FIELD(notifier), FIELD(version), FIELD(identity),
		RECORD_FIELD(caller, dialog_schema), FIELD(first_cseq),
		FIELD(subscription), FIELD(ending), FIELD(ended), FIELD(terminating),
		FIELD(symmetric), FIELD(affiliates),
		RECORD_FIELD(gateway, gateway_schema), FIELD(user_flow),
		FIELD(server_flow), ARRAY_FIELD(answer, count, answer_schema),
		FIELD(started), FIELD(expires), FIELD(interval),
		FIELD(sender_has_timer)};
static const schema_t schema = SCHEMA(fields);

#undef RECORD

#define RECORD mapping_t
static const field_t mapping_fields[] = {
		FIELD(target), FIELD(group), FIELD(type)};
static const schema_t mapping_schema = SCHEMA(mapping_fields);
#undef RECORD

kind_t relays = {KIND("r", TABLE_SESSIONS, &schema)};
kind_t mappings = {KIND("m", TABLE_SESSIONS, &mapping_schema), .in_bulk = true};

span_t relay_id(ctx_t *ctx, span_t call_id, span_t caller_tag)
{
	return CAT(ctx->arena, call_id, S(" "), caller_tag);
}

/* No Call-ID has a space, so this never equals a relay_id. */
span_t gateway_id(ctx_t *ctx, span_t call_id, span_t caller_tag)
{
	return CAT(ctx->arena, S(" "), call_id, S(" "), caller_tag);
}

bool route_is_marked(span_t uri, bool gateway)
{
	span_t value = NO_SPAN;

	return uri_param(uri, S(ROUTE_MARK), &value)
		   && span_is(value, S(GATEWAY_MARK)) == gateway;
}

bool is_routed_to_gateway(const sip_t *request)
{
	return route_is_marked(value_uri(sip_header(request, H_ROUTE)), true);
}

relay_t *relay_get(ctx_t *ctx, span_t id)
{
	return record_get(ctx, &relays, id);
}

void relay_put(ctx_t *ctx, span_t id, const relay_t *relay)
{
	record_keep(ctx, &relays, id, relay, relay->expires);
}

span_t gateway_calls_index(ctx_t *ctx, span_t user)
{
	return CAT(ctx->arena, S("gateway calls "), uri_key(ctx->arena, user));
}

span_t relayed_subscriptions_index(ctx_t *ctx, span_t user)
{
	return CAT(ctx->arena, SUBSCRIPTIONS, S(" "), uri_key(ctx->arena, user));
}

static void set_listed(ctx_t *ctx, span_t id, const relay_t *relay, bool listed)
{
	void (*set)(ctx_t *, span_t, span_t) = listed ? index_add : index_remove;

	if(relay->subscription) {
		set(ctx, SUBSCRIPTIONS, id);
		set(ctx, relayed_subscriptions_index(ctx, relay->user), id);
	} else if(relay->gateway.active) {
		set(ctx, gateway_calls_index(ctx, relay->user), id);
	} else {
		user_calls_set(ctx, relay->user, (part_in_t){relay->group, &relays, id},
				listed);
	}
}

void relay_add(ctx_t *ctx, span_t id, const relay_t *relay)
{
	relay_put(ctx, id, relay);
	set_listed(ctx, id, relay, true);
}

void mapping_release(ctx_t *ctx, span_t token, int seconds)
{
	if(alarm_exists(ctx, &mappings, token))
		alarm_set(ctx, &mappings, token, ctx->now + SECONDS(seconds));
}

void relay_drop(ctx_t *ctx, span_t id, const relay_t *relay)
{
	record_drop(ctx, &relays, id);
	if(relay)
		set_listed(ctx, id, relay, false);
	else
		index_remove(ctx, SUBSCRIPTIONS, id);
}

span_t relay_find(ctx_t *ctx, const sip_t *message)
{
	bool gateway = message->status ? message->of_gateway
								   : is_routed_to_gateway(message);
	span_t id = (gateway ? gateway_id : relay_id)(
			ctx, message->call_id, message->from_tag);

	if(alarm_exists(ctx, &relays, id))
		return id;
	id = (gateway ? gateway_id : relay_id)(
			ctx, message->call_id, message->to_tag);
	return alarm_exists(ctx, &relays, id) ? id : NO_SPAN;
}

size_t relayed_call_count(ctx_t *ctx)
{
	size_t others = index_count(ctx, SUBSCRIPTIONS), all = alarm_count(&relays);

	return all > others ? all - others : 0;
}

void emergency_follow(emergency_t *emergency, const info_t *info, bool granted)
{
	emergency->asked =
			info_is_true(info, INFO_EMERGENCY)
			|| (emergency->granted && !info_is_false(info, INFO_EMERGENCY));
	if(granted)
		emergency->granted = emergency->asked;
}
