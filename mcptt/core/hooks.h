/* The core's extension points, for what it cannot know by itself. Exactly one
 * service extends each of them. */
#ifndef MCPTT_CORE_HOOKS_H
#define MCPTT_CORE_HOOKS_H

#include "mcptt/core/extension.h"
#include "mcptt/core/party.h"
#include "mcptt/core/request.h"
#include "mcptt/store/kind.h"

/* Who sends a request. */
typedef struct
{
	/* Sets the request's identity, user and selected profile. */
	void (*identify)(request_t *r);
	/* The client that sent it; all empty for another server. */
	party_t (*party_of)(request_t *r);
	/* Whether a request in a dialog comes from that party. False leaves a verdict. */
	bool (*is_party)(request_t *r, const service_t *service, span_t user,
			const party_t *party);
	/* Charges a request that is to get a transaction to its sender's share of
	 * memory. False leaves a verdict. */
	bool (*is_within_share)(request_t *r);
} sender_hooks_t;

/* The dialogs that we proxy. Neither of their tags is ours, so a tag cannot
 * lead to their record. */
typedef struct
{
	const kind_t *kind;
	/* The id of the record that the message belongs to, or empty. */
	span_t (*find)(ctx_t *ctx, const sip_t *message);
	/* Whether the request must be proxied first, even if it has a tag of ours. */
	bool (*comes_first)(const sip_t *request);
	/* Passes the request on, or refuses it if `id` is empty. */
	bool (*request)(request_t *r, span_t id);
} proxy_hooks_t;

/* Which server is responsible for what, where several act as one. A lone server
 * is responsible for everything. A `name` is a group's key, or any other text
 * whose work must all be done at one server. */
typedef struct
{
	/* Whether this server has caught up with the others since it started. */
	bool (*has_state)(void);
	/* Whether the name is assigned to this server, and this server has caught
	 * up. */
	bool (*falls_to_us)(const ctx_t *ctx, span_t name);
	/* Whether this server has the group's call, or would get a new one. */
	bool (*is_ours)(ctx_t *ctx, span_t name);
	/* Whether the URI is the address of another of those servers. */
	bool (*is_elsewhere)(arena_t *arena, span_t uri);
	/* Routes a request of our own to the server that is responsible for the
	 * name. False if that is this server. */
	bool (*route_by_name)(ctx_t *ctx, sip_t *request, span_t name);
	/* Routes the request to the server at that URI, if it is one of them.
	 * Unless it is our `own`, the request is a user's, and we vouch for it. */
	void (*route_by_address)(
			arena_t *arena, sip_t *request, span_t uri, bool own);
	/* Tells the others of the records that this work has changed. */
	void (*tell_changes)(ctx_t *ctx);
} placement_hooks_t;

extern const sender_hooks_t sender_hooks;
extern const proxy_hooks_t proxy_hooks;
extern const placement_hooks_t placement_hooks;

static inline const placement_hooks_t *placement(void)
{
	return EXTENSION(placement_hooks);
}

#endif
