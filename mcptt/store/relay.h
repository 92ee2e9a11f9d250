/* A call that the participating function proxies between one of its users and
 * another server. */
#ifndef MCPTT_STORE_RELAY_H
#define MCPTT_STORE_RELAY_H

#include "mcptt/store/dialog.h"
#include "mcptt/store/record.h"

/* One for each To tag that has answered. */
typedef struct
{
	dialog_t dialog; /* the remote end only */
	bool confirmed;
} answer_t;

typedef struct
{
	span_t user, group, type;
	span_t identity; /* the session identity that the user sees */
	dialog_t caller; /* without a local tag; that is the answer's */
	uint64_t first_cseq;
	span_t user_flow, server_flow; /* where each end spoke from */
	answer_t *answer;
	size_t count;
	uint64_t started, expires;
	/* Of the latest session refresh request (RFC 4028): */
	uint64_t interval;
	bool sender_has_timer;
} relay_t;

span_t relay_id(ctx_t *ctx, span_t call_id, span_t caller_tag);
relay_t *relay_get(ctx_t *ctx, span_t id);
void relay_put(ctx_t *ctx, span_t id, const relay_t *relay);
void relay_drop(ctx_t *ctx, span_t id);

/* The id of the relay that an in-dialog message belongs to, or empty. */
span_t relay_find(ctx_t *ctx, const sip_t *message);

#endif
