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
	bool subscription;	/* not a call, but a subscription to one */
	bool ending, ended; /* its last NOTIFY has passed; has been answered */
	bool terminating;	/* the user is the callee */
	bool symmetric;		/* and is reached where it answers from */
	span_t affiliates;	/* the implicit affiliation, once it is answered */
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
void relay_add(ctx_t *ctx, span_t id, const relay_t *relay);
void relay_drop(ctx_t *ctx, span_t id, const relay_t *relay);
size_t relayed_call_count(ctx_t *ctx);

/* The id of the relay that an in-dialog message belongs to, or empty. */
span_t relay_find(ctx_t *ctx, const sip_t *message);

/* Leads from a group call's session identity of ours, by its token, to that of
 * the controlling function. It outlasts its relay, for a rejoin. */
typedef struct
{
	span_t target, group, type;
} mapping_t;

extern const kind_t mappings;
/* Its user has left: it lasts a while longer. */
void mapping_release(ctx_t *ctx, span_t token);

#endif
