#include "mcptt/store/relay.h"

#define RECORD answer_t
static const field_t answer_fields[] = {
		RECORD_FIELD(dialog, dialog_schema), FIELD(confirmed)};
static const schema_t answer_schema = SCHEMA(answer_fields);
#undef RECORD

#define RECORD relay_t
static const field_t fields[] = {FIELD(user), FIELD(group), FIELD(type),
		FIELD(identity), RECORD_FIELD(caller, dialog_schema), FIELD(first_cseq),
		FIELD(user_flow), FIELD(server_flow),
		ARRAY_FIELD(answer, count, answer_schema), FIELD(started),
		FIELD(expires), FIELD(interval), FIELD(sender_has_timer)};
static const schema_t schema = SCHEMA(fields);

static const kind_t relays = {TABLE_SESSIONS, KIND_RELAY, &schema};

span_t relay_id(ctx_t *ctx, span_t call_id, span_t caller_tag)
{
	return CAT(ctx->arena, call_id, S(" "), caller_tag);
}

relay_t *relay_get(ctx_t *ctx, span_t id)
{
	return record_get(ctx, &relays, id);
}

void relay_put(ctx_t *ctx, span_t id, const relay_t *relay)
{
	record_keep(ctx, &relays, id, relay, relay->expires);
}

void relay_drop(ctx_t *ctx, span_t id)
{
	record_drop(ctx, &relays, id);
}

span_t relay_find(ctx_t *ctx, const sip_t *message)
{
	span_t id = relay_id(ctx, message->call_id, message->from_tag);

	if(alarm_exists(ctx, KIND_RELAY, id))
		return id;
	id = relay_id(ctx, message->call_id, message->to_tag);
	return alarm_exists(ctx, KIND_RELAY, id) ? id : NO_SPAN;
}
