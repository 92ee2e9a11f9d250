/* Matches a dialog's party against the user's clients, both live and expired. */
#include "mcptt/service/user/party.h"

#include "mcptt/base/uri.h"
#include "mcptt/store/index.h"

static bool can_be(
		ctx_t *ctx, const party_t *party, span_t identity, span_t name)
{
	if(!identity.len
			|| (party->identity.len
					&& !uri_equal(ctx->arena, party->identity, identity)))
		return false;
	/* A client goes by its identity until it tells its ID. */
	LIST_EACH(known, party->clients)
		if(span_is(known, name) || span_eq(known, identity))
			return true;
	return !party->clients.len;
}

const client_t *party_client(
		ctx_t *ctx, const user_t *user, const party_t *party)
{
	CLIENTS_EACH(client, user)
		if(client->expires > ctx->now
				&& can_be(ctx, party, client->identity, client_name(client)))
			return client;
	return NULL;
}

bool party_is_whole(ctx_t *ctx, const user_t *user, const party_t *party)
{
	LIST_EACH(name, party->clients)
		if(!party_client(ctx, user,
				   &(party_t){.identity = party->identity, .clients = name}))
			return false;
	return true;
}

span_t lapsed_index(ctx_t *ctx, span_t user)
{
	return CAT(ctx->arena, S("lapsed "), uri_key(ctx->arena, user));
}

span_t lapsed_entry(ctx_t *ctx, const client_t *client)
{
	return CAT(ctx->arena, client->identity, S("|"), client_name(client));
}

bool party_has_lapsed(ctx_t *ctx, const user_t *user, const party_t *party)
{
	keys_t entries = index_keys(ctx, lapsed_index(ctx, user->id));

	/* The user's alarm may not have rung yet, so an expired client can still be
	 * in the record. */
	CLIENTS_EACH(client, user)
		if(client->expires <= ctx->now
				&& can_be(ctx, party, client->identity, client_name(client))
				&& !client_is_ousted(ctx, MCPTT, user->id, client))
			return true;
	for(size_t i = 0; i < entries.count; i++) {
		span_t name = entries.items[i], identity = span_cut(&name, '|');

		if(can_be(ctx, party, identity, name)
				&& !client_is_ousted(ctx, MCPTT, user->id,
						&(client_t){.identity = identity}))
			return true;
	}
	return false;
}
