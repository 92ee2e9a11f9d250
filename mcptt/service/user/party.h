/* Finding the client at the far end of a dialog among a user's clients. The
 * dialog lasts only while that client is signed on. */
#ifndef MCPTT_SERVICE_USER_PARTY_H
#define MCPTT_SERVICE_USER_PARTY_H

#include "mcptt/core/party.h"
#include "mcptt/service/user/record.h"

/* The first of the party's clients that is signed on, or NULL. */
const client_t *party_client(
		ctx_t *ctx, const user_t *user, const party_t *party);

/* Whether every client that the party lists is signed on. */
bool party_is_whole(ctx_t *ctx, const user_t *user, const party_t *party);

/* Whether the party's sign-on has merely expired: nobody has logged it off, and
 * no other user has taken its identity. */
bool party_has_lapsed(ctx_t *ctx, const user_t *user, const party_t *party);

/* The index of a user's MCPTT clients that have expired during a call, and a
 * client's entry in it. It is changed under the user's lock. An entry goes once
 * no call depends on it. */
span_t lapsed_index(ctx_t *ctx, span_t user);
span_t lapsed_entry(ctx_t *ctx, const client_t *client);

#endif
