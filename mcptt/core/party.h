/* The user and the client at the far end of a dialog. */
#ifndef MCPTT_CORE_PARTY_H
#define MCPTT_CORE_PARTY_H

#include "mcptt/format/service.h"
#include "mcptt/store/codec.h"
#include "mcptt/store/ctx.h"

/* All empty stands for any client of the user, or for another server. */
typedef struct
{
	span_t identity;
	span_t aliases; /* list of what the core asserted beside it */
	span_t clients; /* list of the client's possible names; empty for any */
} party_t;

extern const schema_t party_schema;

/* Names a user within a service: "<service>:<key of its ID>". */
span_t user_key(ctx_t *ctx, const service_t *service, span_t id);

/* Gives the two halves of such a key. NULL if it names no service. */
const service_t *user_key_split(span_t key, span_t *id);

#endif
