/* Signs a phone's user on and affiliates it: directly on this server, or by
 * PUBLISH. */
#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/gateway/internal.h"
#include "mcptt/service/gateway/record.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/record_bar.h"

static const char *sign_off(ctx_t *ctx, span_t identity, span_t user)
{
	user_change_t change = user_open(ctx, MCPTT, user);

	for(size_t i = change.user.count; i--;)
		if(client_is_gateways(&change.user.client[i])
				&& uri_equal(
						ctx->arena, change.user.client[i].identity, identity))
			PULL(change.user.client, change.user.count, i);
	if(!user_close(&change))
		return user_status_text(500);
	phone_set_emergency(ctx, user, false);
	return publisher_sign_on(ctx, identity, user, 0, NO_SPAN);
}

const char *gateway_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token, span_t own_address)
{
	int status;

	if(!uri_is_valid(identity) || !uri_is_valid(user))
		return "the identity or the user is not a URI";
	if(!seconds)
		return UNTIL_STORED(ctx, sign_off(ctx, identity, user));
	if(user_is_barred(ctx, user))
		return user_status_text(403);
	if(!client_server().len)
		return "neither client_psi nor participating_psi is set";
	if(token.len)
		return publisher_sign_on(ctx, identity, user, seconds, token);
	if(!role_is_at(ctx->arena, ROLE_PARTICIPATING, client_server()))
		return "another server signs a user on only with a token";
	status = user_bind_phone(ctx, identity, user, seconds, own_address);
	return status == 200 ? NULL : user_status_text(status);
}

/* As with a PUBLISH (TS 24.379 9.2.2.2.3), a group that is refused does not
 * affect the others. */
static const char *replace_groups(
		user_change_t *change, client_t *client, span_t wanted)
{
	left_out_t left_out = affiliations_replace(change, client, wanted);
	span_t problem;

	if(left_out.why == AFFILIATION_DONE)
		return NULL;
	problem = CAT(change->ctx->arena, change->user.id,
			left_out.why == AFFILIATION_NOT_MEMBER
					? S(" is not a member of ")
					: S(" has too many affiliations for "),
			left_out.last);
	return problem.len ? problem.s : NULL;
}

static const char *set_groups(ctx_t *ctx, span_t user, span_t groups)
{
	user_change_t change = user_open(ctx, MCPTT, user);
	const char *problem = NULL;
	bool here = false;
	CLIENTS_EACH(client, &change.user)
		if(client_is_gateways(client)) {
			here = true;
			problem = replace_groups(&change, client, groups);
		}
	if(here)
		return user_close(&change) ? problem : user_status_text(500);
	return change_end(ctx) ? publisher_affiliate(ctx, user, groups) : NO_MEMORY;
}

const char *gateway_affiliate(ctx_t *ctx, span_t user, span_t groups)
{
	if(!uri_is_valid(user) || !gateway_list(ctx->arena, groups, &groups))
		return "the user or a group is not a URI";
	if(uri_list_count(groups) > MAX_AFFILIATIONS_PER_USER)
		return "too many groups";
	if(ctx_failed(ctx))
		return NO_MEMORY;
	return UNTIL_STORED(ctx, set_groups(ctx, user, groups));
}
