#include "mcptt/service/relay/record.h"
#include "mcptt/base/port.h"
#include "mcptt/service/call/record.h"
#include "mcptt/store/index.h"
#include "mcptt/base/uri.h"

#define SUBSCRIPTIONS S("relayed subscriptions")
#define EMERGENCIES S("gateway emergencies")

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

static const kind_t relays = {TABLE_SESSIONS, KIND_RELAY, &schema};
const kind_t mappings = {TABLE_SESSIONS, KIND_MAPPING, &mapping_schema};

span_t relay_id(ctx_t *ctx, span_t call_id, span_t caller_tag)
{
	return CAT(ctx->arena, call_id, S(" "), caller_tag);
}

/* No Call-ID has a space. */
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

bool phone_is_in_emergency(ctx_t *ctx, span_t user)
{
	return index_has(ctx, EMERGENCIES, uri_key(ctx->arena, user));
}

bool phone_set_emergency(ctx_t *ctx, span_t user, bool set)
{
	bool was = phone_is_in_emergency(ctx, user);

	if(was == set)
		return was;
	(set ? index_add : index_remove)(
			ctx, EMERGENCIES, uri_key(ctx->arena, user));
	port_log(SAY_NOTICE, CAT(ctx->arena, S("the emergency state of "), user,
								 set ? S(" is set") : S(" is cleared")));
	return was;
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
		user_calls_set(ctx, relay->user,
				(part_in_t){relay->group, KIND_RELAY, id}, listed);
	}
}

void relay_add(ctx_t *ctx, span_t id, const relay_t *relay)
{
	relay_put(ctx, id, relay);
	set_listed(ctx, id, relay, true);
}

void mapping_release(ctx_t *ctx, span_t token, int seconds)
{
	if(alarm_exists(ctx, KIND_MAPPING, token))
		alarm_set(ctx, KIND_MAPPING, token, ctx->now + SECONDS(seconds));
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

	if(alarm_exists(ctx, KIND_RELAY, id))
		return id;
	id = (gateway ? gateway_id : relay_id)(
			ctx, message->call_id, message->to_tag);
	return alarm_exists(ctx, KIND_RELAY, id) ? id : NO_SPAN;
}

size_t relayed_call_count(ctx_t *ctx)
{
	size_t others = index_count(ctx, SUBSCRIPTIONS),
		   all = alarm_count(KIND_RELAY);

	return all > others ? all - others : 0;
}
