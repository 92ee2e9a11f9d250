/* Adds a group to a user's affiliations, or removes one, for an operator. */
#include "mcptt/service/user/operator_groups.h"

#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/profile_groups.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/documents.h"

static group_change_t refusal(int status, span_t why)
{
	return (group_change_t){.status = status, .why = why};
}

static group_change_t refusal_of(
		const user_change_t *change, affiliated_t cause, span_t group)
{
	ctx_t *ctx = change->ctx;

	if(cause == AFFILIATION_TOO_MANY)
		return refusal(486, S("The user has too many affiliations"));
	if(!group_get(ctx, group)
			&& !membership_get(ctx, change->service, group).members.len)
		return refusal(404, S("No such group"));
	return refusal(403, CAT(ctx->arena,
								S("The user is not a member of that "
								  "group for "),
								change->service->name));
}

static group_change_t join(user_change_t *change, span_t group)
{
	ctx_t *ctx = change->ctx;
	group_change_t done = {.status = 200};

	CLIENTS_EACH(client, &change->user) {
		affiliated_t result;

		if(client->server.len
				|| client_is_disabled(
						ctx, change->service, change->user.id, client))
			continue;
		result = affiliate(change, client, group);
		if(result != AFFILIATION_DONE)
			return refusal_of(change, result, group);
		done.clients++;
		done.waits |= uri_list_has(ctx->arena, client->affiliating, group);
	}
	return done.clients ? done
						: refusal(403, S("The user's profile is disabled"));
}

static group_change_t leave(user_change_t *change, span_t group)
{
	arena_t *arena = change->ctx->arena;
	group_change_t done = {.status = 200};

	CLIENTS_EACH(client, &change->user) {
		if(client->server.len || !client_wants(arena, client, group))
			continue;
		/* The review after a reload may still be waiting for its turn. */
		profile_groups_follow(change, client);
		deaffiliate(arena, client, group);
		done.clients++;
	}
	return done.clients ? done
						: refusal(404,
								S("The user is not affiliated to that group"));
}

static group_change_t attempt(ctx_t *ctx, const service_t *service, span_t id,
		span_t group, group_change_t (*act)(user_change_t *, span_t))
{
	user_change_t change = user_open(ctx, service, id);
	group_change_t outcome;

	if(user_is_barred(ctx, id))
		outcome = refusal(403, span_of(user_status_text(403)));
	else if(!user_is_signed_on(ctx, &change.user))
		outcome =
				refusal(404, CAT(ctx->arena, S("The user is not signed on to "),
									 service->name));
	else
		outcome = act(&change, group);
	if(outcome.status == 200 ? user_close(&change) : change_end(ctx))
		return outcome;
	return refusal(500, span_of(user_status_text(500)));
}

group_change_t user_affiliate(
		ctx_t *ctx, const service_t *service, span_t id, span_t group)
{
	return UNTIL_STORED(ctx, attempt(ctx, service, id, group, join));
}

group_change_t user_deaffiliate(
		ctx_t *ctx, const service_t *service, span_t id, span_t group)
{
	return UNTIL_STORED(ctx, attempt(ctx, service, id, group, leave));
}
