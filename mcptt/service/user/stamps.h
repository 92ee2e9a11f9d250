/* The change stamps by which the nodes of a cluster merge their copies of a user.
 *
 * A client's sign-on, its settings, the entity tag of its affiliations, its settled
 * groups and each affiliation are stamped separately, and the latest change to each
 * wins. So the copies agree in the end, in whatever order and however often they
 * are merged. */
#ifndef MCPTT_SERVICE_USER_STAMPS_H
#define MCPTT_SERVICE_USER_STAMPS_H

#include "mcptt/service/user/record.h"
#include "mcptt/store/index.h"

/* Gives `user` its own copy of the stamps of `before`, which it may change. */
void stamps_copy(ctx_t *ctx, const user_t *before, user_t *user);

/* Notes that the client has expired or lost its identity. Each node sees that for
 * itself, so the stamp is one that a refresh at another node still outranks. */
void stamps_lapse(ctx_t *ctx, user_t *user, const client_t *client);

/* Stamps what has changed since `before`, other than by a merge, and forgets the
 * stamps of what ended long ago. Returns whether it stamped anything. */
bool stamps_update(ctx_t *ctx, const user_t *before, user_t *user);

/* Encodes the user for other nodes, as records that each fit in a message. */
keys_t stamps_export(ctx_t *ctx, const user_t *user);

/* Whether such a record is valid, so that it can be merged. */
bool stamps_are_sound(const user_t *theirs);

/* Takes what is later in `theirs`. Returns whether anything was. */
bool stamps_merge(ctx_t *ctx, user_t *user, const user_t *theirs);

/* For stamps.c and stamps_merge.c. stamps_of adds the client's stamps if they are
 * missing. */
client_t *stamped_client(ctx_t *ctx, const user_t *user, span_t name);
change_stamps_t *stamps_of(ctx_t *ctx, user_t *user, span_t name);

static inline void copy_settings(client_t *to, const client_t *from)
{
	to->source = from->source;
	to->settings_tag = from->settings_tag;
	to->answer_mode = from->answer_mode;
	to->profile = from->profile;
}

static inline void copy_settled(client_t *to, const client_t *from)
{
	to->settled = from->settled;
	to->tells_settled = from->tells_settled;
}

#endif
