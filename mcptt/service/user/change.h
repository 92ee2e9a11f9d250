/* Changing a user's record under its lock, with all that must follow from the
 * change. */
#ifndef MCPTT_SERVICE_USER_CHANGE_H
#define MCPTT_SERVICE_USER_CHANGE_H

#include "mcptt/core/request.h"
#include "mcptt/service/user/record.h"
#include "mcptt/store/index.h"

typedef struct user_change
{
	ctx_t *ctx;
	const service_t *service;
	span_t key;
	user_t before;
	user_t user;   /* to be changed; it lacks the clients that have expired */
	bool announce; /* notify even if no affiliation has changed */
	bool logs_off; /* the clients that have expired are logged off too */
	bool no_news;  /* other nodes may wait until they read the journal */
} user_change_t;

/* These lock the user and begin a change. */
user_change_t user_open(ctx_t *ctx, const service_t *service, span_t id);
user_change_t user_open_key(ctx_t *ctx, span_t key);

/* Each of these four ends the change. user_close and user_commit fail unless
 * the database has it too, and user_commit then leaves a verdict. user_settle
 * is for what must happen in any case: the database follows when it can.
 * user_refuse changes nothing, and returns false. */
bool user_close(user_change_t *change);
bool user_commit(request_t *r, user_change_t *change);
bool user_settle(user_change_t *change);
bool user_refuse(request_t *r, user_change_t *change);

/* Adds a client, whose expiry the caller must set. Returns NULL if the user has
 * too many. */
client_t *client_add(user_change_t *change, span_t identity);

/* Gives `id` to a client that has none yet, or else to a copy of a client that an
 * operator has bound. An empty `identity` matches any. Returns NULL if there is
 * no such client. */
client_t *client_adopt(user_change_t *change, span_t identity, span_t id);

/* For operators. These return 200, or the status that tells why not. */
int user_bind(ctx_t *ctx, const service_t *service, span_t identity, span_t id,
		uint64_t seconds, span_t answer_mode);
int user_unbind(ctx_t *ctx, const service_t *service, span_t identity);
int user_log_off(ctx_t *ctx, const service_t *service, span_t id);
const char *user_status_text(int status);

/* As user_bind, for a phone whose invitations go to that address of ours. */
int user_bind_phone(ctx_t *ctx, span_t identity, span_t id, uint64_t seconds,
		span_t gateway);

/* Drops the clients that have expired or whose identity another user took, and
 * the affiliations that the documents no longer allow. */
void user_tidy(ctx_t *ctx, span_t key);

/* As user_tidy, after the documents may have changed. It also gives the clients the
 * groups that their profiles have gained. Returns false if it must be tried again. */
bool user_recheck(ctx_t *ctx, span_t key);

/* Takes a row of the database at start-up. */
bool user_restore(ctx_t *ctx, span_t key, span_t value);

/* These send a user to the other nodes of a cluster, and merge one from them. */
keys_t user_export(ctx_t *ctx, span_t key);
int user_import(ctx_t *ctx, span_t key, span_t value);

#endif
