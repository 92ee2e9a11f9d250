/* Shutting a user out of both services, at once and lastingly. */
#ifndef MCPTT_SERVICE_USER_BAR_H
#define MCPTT_SERVICE_USER_BAR_H

#include "mcptt/store/index.h"

typedef struct
{
	int status;	 /* 200, 400, 404 or 500 */
	span_t ids;	 /* list of the user's IDs that were barred or unbarred */
	bool stored; /* the database has it already */
	bool known;	 /* after user_bar: the user has a profile, or had a client */
} barring_t;

/* For operators. Both also cover the ID that the user has in the other service. */
barring_t user_bar(ctx_t *ctx, span_t id);
barring_t user_unbar(ctx_t *ctx, span_t id);

/* Enforces a bar, or forgets one that was lifted long enough ago. */
void bar_alarm(ctx_t *ctx, span_t key);

/* Takes a row of the database at start-up. */
bool bar_restore(ctx_t *ctx, span_t key, span_t value);

/* These send a bar to the other nodes of a cluster, and take one from them. */
keys_t bar_export(ctx_t *ctx, span_t key);
int bar_import(ctx_t *ctx, span_t key, span_t value);

#endif
