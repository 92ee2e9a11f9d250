/* Defines how a party is stored, and makes and splits the keys of users. */
#include "mcptt/core/party.h"

#include "mcptt/base/uri.h"

#define RECORD party_t

static const field_t fields[] = {
		FIELD(identity), FIELD(aliases), FIELD(clients)};

const schema_t party_schema = SCHEMA(fields);

span_t user_key(ctx_t *ctx, const service_t *service, span_t id)
{
	return CAT(ctx->arena, service->name, S(":"), uri_key(ctx->arena, id));
}

const service_t *user_key_split(span_t key, span_t *id)
{
	span_t name = span_cut(&key, ':');

	*id = key;
	return service_named(name);
}
