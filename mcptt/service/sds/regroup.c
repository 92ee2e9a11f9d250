/* Creates and removes regroups, for an operator or for another node. */
#include "mcptt/core/extension.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/party.h"
#include "mcptt/service/sds/hooks.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/store/journal.h"

#define OUT_OF_MEMORY ((verdict_t){.status = 500, .why = S("Out of memory")})

/* The longest list of users in a cluster, in bytes. It must travel between
 * nodes in one message. */
#define MAX_SHARED_REGROUP 24000

const regroup_hooks_t regroup_hooks;

static void tell_services(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t members)
{
	EXTENSIONS_EACH(hooks, regroup_hooks)
		hooks->on_regroup(ctx, id, preconfigured, members);
}

static verdict_t refusal(ctx_t *ctx, int status, span_t name, span_t why)
{
	why = CAT(ctx->arena, name, why);
	return ctx_failed(ctx) ? OUT_OF_MEMORY
						   : (verdict_t){.status = status, .why = why};
}

/* Turns comma-separated URIs into a list of URI keys. Empty if one is not a
 * URI. */
static span_t keys_of(arena_t *arena, span_t listed)
{
	buf_t keys = BUF(arena);

	while(listed.len) {
		span_t key = uri_key(arena, span_trim(span_cut(&listed, ',')));

		if(!key.len)
			return NO_SPAN;
		buf_item(&keys, S("|"), key);
	}
	return buf_span(&keys);
}

verdict_t regroup_create(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t listed)
{
	span_t keys = keys_of(ctx->arena, listed);
	bool taken;

	if(!uri_is_valid(id) || !uri_is_valid(preconfigured) || !keys.len)
		return refusal(ctx, 400, NO_SPAN,
				S("Expected the regroup, its preconfigured group and "
				  "comma-separated users, as URIs"));
	if(!group_get(ctx, preconfigured))
		return refusal(ctx, 404, preconfigured, S(" has no group document"));
	if(!group_is_ours(ctx->arena, id))
		return refusal(ctx, 403, id, S(" is another server's to control"));
	if(records_are_shared() && keys.len > MAX_SHARED_REGROUP)
		return refusal(ctx, 413, id, S(" has too many users for a cluster"));
	taken = group_get(ctx, id);
	change_begin(ctx, LOCK_SESSION, uri_key(ctx->arena, id));
	taken = taken || regroup_get(ctx, id);
	if(!taken) {
		regroup_add(ctx, &(regroup_t){id, preconfigured}, keys);
		tell_services(ctx, id, preconfigured, keys);
	}
	if(!change_end(ctx))
		return OUT_OF_MEMORY;
	return taken ? refusal(ctx, 409, id, S(" is already in use"))
				 : (verdict_t){0};
}

/* Drops the regroup, and ends its users' affiliations to it. */
static void dissolve(ctx_t *ctx, span_t id)
{
	LIST_EACH(user, regroup_users(ctx, id))
		outbox_task(ctx, user_tidy, user_key(ctx, MCDATA, user));
	regroup_drop(ctx, id);
}

verdict_t regroup_remove(ctx_t *ctx, span_t id)
{
	bool found;

	if(!uri_is_valid(id))
		return refusal(ctx, 400, NO_SPAN, S("Expected the regroup, as a URI"));
	change_begin(ctx, LOCK_SESSION, uri_key(ctx->arena, id));
	found = regroup_get(ctx, id);
	dissolve(ctx, id);
	if(found)
		tell_services(ctx, id, NO_SPAN, NO_SPAN);
	if(!change_end(ctx))
		return OUT_OF_MEMORY;
	return found ? (verdict_t){0}
				 : refusal(ctx, 404, id, S(" is not a regroup"));
}

void regroup_replace(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t members)
{
	dissolve(ctx, id);
	if(preconfigured.len)
		regroup_add(ctx, &(regroup_t){id, preconfigured}, members);
}
