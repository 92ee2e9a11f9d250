/* Remembers the affiliations that came from another node before this node's
 * documents allowed them. */
#include "mcptt/service/user/early_groups.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/store/documents.h"

void early_groups_note(user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	user_t *user = &change->user;
	uri_set_t had, early;
	buf_t list = BUF(ctx->arena);

	if(change->service != MCPTT)
		return;
	had = uri_set_of(ctx->arena, user_groups(ctx, &change->before));
	early = uri_set_of(ctx->arena, user->early_groups);
	LIST_EACH(group, user_groups(ctx, user))
		if(uri_set_has(&early, group)
				|| (!uri_set_has(&had, group)
						&& group_is_ours(ctx->arena, group)
						&& !member_get(ctx, MCPTT, group, user->id)))
			uri_list_add(&list, group);
	user->early_groups = buf_span(&list);
}

void early_groups_announce(user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	user_t *user = &change->user;
	uri_set_t early = uri_set_of(ctx->arena, user->early_groups);

	if(!early.count)
		return;
	CLIENTS_EACH(client, user)
		LIST_EACH(group, uri_list_within(client->groups, &early))
			affiliation_tell(ctx, user->id, client_name(client), group);
	user->early_groups = NO_SPAN;
}
