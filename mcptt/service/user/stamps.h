/* What lets nodes merge their copies of a user. A client's sign-on, its settings,
 * its affiliations' entity tag and each affiliation are facts of their own, whose
 * latest change counts. So copies agree in the end, in whatever order and however
 * often they meet. */
#ifndef MCPTT_SERVICE_USER_STAMPS_H
#define MCPTT_SERVICE_USER_STAMPS_H

#include "mcptt/service/user/record.h"
#include "mcptt/store/index.h"

/* Gives `user` a copy of the traces of `before` that can be changed. */
void stamps_copy(ctx_t *ctx, const user_t *before, user_t *user);

/* The client has expired, or lost its identity. Each node sees that for itself,
 * and a refresh at another node still counts. */
void stamps_lapse(ctx_t *ctx, user_t *user, const client_t *client);

/* Stamps what has changed since `before`, other than by a merge, and forgets
 * old endings. Returns whether it stamped anything. */
bool stamps_update(ctx_t *ctx, const user_t *before, user_t *user);

/* The user for other nodes, as records that each fit a message. */
keys_t stamps_export(ctx_t *ctx, const user_t *user);

/* Whether such a record can be merged. */
bool stamps_are_sound(const user_t *theirs);

/* Takes what is later in `theirs`. Returns whether anything was. */
bool stamps_merge(ctx_t *ctx, user_t *user, const user_t *theirs);

/* For trace.c and trace_merge.c. trace_of makes one that is missing. */
client_t *stamped_client(ctx_t *ctx, const user_t *user, span_t name);
change_stamps_t *stamps_of(ctx_t *ctx, user_t *user, span_t name);

static inline void copy_settings(client_t *to, const client_t *from)
{
	to->source = from->source;
	to->settings_tag = from->settings_tag;
	to->answer_mode = from->answer_mode;
	to->profile = from->profile;
}

#endif
