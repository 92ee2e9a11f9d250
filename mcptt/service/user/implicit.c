/* Remembers which client a call is to affiliate, and affiliates it once the call
 * is answered. */
#include "mcptt/service/user/implicit.h"

#include "mcptt/service/user/affiliation.h"

typedef struct
{
	span_t user, client, group;
	span_t identity, server; /* only one of the two is set */
} implicit_t;

#define RECORD implicit_t
static const field_t fields[] = {FIELD(user), FIELD(client), FIELD(group),
		FIELD(identity), FIELD(server)};
static const schema_t schema = SCHEMA(fields);

span_t implicit_affiliation(
		request_t *r, span_t user, span_t client, span_t group)
{
	implicit_t wanted = {.user = user, .client = client, .group = group};

	if(r->role == ROLE_PARTICIPATING)
		wanted.identity = request_identity(r);
	else
		wanted.server = request_server(r);
	return codec_write(r->arena, &schema, &wanted);
}

static client_t *meant_client(user_change_t *change, const implicit_t *wanted)
{
	client_t *found = user_client(change->ctx, &change->user, wanted->client);

	if(wanted->server.len)
		return remote_client(
				change, span_or(wanted->client, wanted->user), wanted->server);
	if(!found && wanted->client.len)
		found = client_adopt(change, wanted->identity, wanted->client);
	CLIENTS_EACH(client, &change->user)
		if(!found
				&& uri_equal(
						change->ctx->arena, client->identity, wanted->identity))
			found = client;
	return found;
}

void implicit_affiliate(ctx_t *ctx, span_t text)
{
	const implicit_t *wanted = codec_read(ctx->arena, &schema, text);
	user_change_t change;
	client_t *client;

	if(!wanted)
		return;
	change = user_open(ctx, MCPTT, wanted->user);
	client = meant_client(&change, wanted);
	if(client)
		affiliate(&change, client, wanted->group);
	affiliations_review(&change);
	user_settle(&change);
}
