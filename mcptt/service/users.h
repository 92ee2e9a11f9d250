/* Changing a user: one lock, and all that must follow from the change. */
#ifndef MCPTT_SERVICE_USERS_H
#define MCPTT_SERVICE_USERS_H

#include "mcptt/store/user.h"

#define MAX_CLIENTS_PER_USER 16

typedef struct
{
	ctx_t *ctx;
	const service_t *service;
	user_t before;
	user_t user; /* to be changed; without the clients that have expired */
} user_change_t;

user_change_t user_open(ctx_t *ctx, const service_t *service, span_t id);

/* Stores the change. False if nothing could be changed. */
bool user_close(user_change_t *change);

/* Leaves the user as it was. */
void user_abandon(user_change_t *change);

/* For operators. These return 200, or the status that tells why not. */
int user_bind(ctx_t *ctx, const service_t *service, span_t identity, span_t id,
		uint64_t seconds);
int user_unbind(ctx_t *ctx, const service_t *service, span_t identity);
const char *user_status_text(int status);

/* Drops the clients that have expired, or whose identity another user took. */
void user_tidy(ctx_t *ctx, span_t key);

#endif
