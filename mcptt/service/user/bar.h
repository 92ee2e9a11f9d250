/* Shutting a user out of both services, at once and lastingly. */
#ifndef MCPTT_SERVICE_USER_BAR_H
#define MCPTT_SERVICE_USER_BAR_H

#include "mcptt/store/index.h"

typedef struct
{
	int status;	 /* 200, 400, 404 or 500 */
	span_t ids;	 /* list: the user's IDs that it concerned */
	bool stored; /* the database has it already */
	bool known;	 /* of a new bar: the user has a profile, or had a client */
} barring_t;

/* For operators. Both reach the user's ID in the other service too. */
barring_t user_bar(ctx_t *ctx, span_t id);
barring_t user_unbar(ctx_t *ctx, span_t id);

void bar_alarm(ctx_t *ctx, span_t key);

/* Takes a row of the database at start-up. */
bool bar_restore(ctx_t *ctx, span_t key, span_t value);

/* To and from the other nodes of a cluster. */
keys_t bar_export(ctx_t *ctx, span_t key);
int bar_import(ctx_t *ctx, span_t key, span_t value);

#endif
