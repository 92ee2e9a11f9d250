/* The descriptor of the relay service. */
#include "mcptt/service/relay/service.h"

#include "mcptt/core/bulk.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/relay/parameters.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/relay/terminate.h"
#include "mcptt/service/user/hooks.h"

static span_t calling_group(request_t *r)
{
	return sip_is(&r->sip, S("INVITE")) ? request_key_of(r, INFO_CALLING_GROUP)
										: NO_SPAN;
}

static span_t relay_user(ctx_t *ctx, span_t id)
{
	const relay_t *relay = relay_get(ctx, id);

	return relay ? relay->user : NO_SPAN;
}

static const party_t *relay_party(ctx_t *ctx, span_t id)
{
	const relay_t *relay = relay_get(ctx, id);

	return relay ? &relay->party : NULL;
}

static span_t target(request_t *r)
{
	return callee_facts(r) ? callee_facts(r)->user : ask_the_next;
}

static void review_relays(ctx_t *ctx)
{
	recheck_all_now(ctx, &relays);
}

/* A user's profile is with its participating function. */
static bool user_is_elsewhere(arena_t *arena, referent_t referent, span_t uri)
{
	span_t home = home_of(arena, &relay_parameters.user_homes, uri);

	if(referent == REFERS_TO_OWN_GROUP || referent == REFERS_TO_CONSTITUENT)
		return false;
	return home.len ? !role_is_at(arena, ROLE_PARTICIPATING, home)
					: !role_is_ours(ROLE_PARTICIPATING);
}

const pre_established_hooks_t pre_established_hooks;
const phone_hooks_t phone_hooks;

/* clang-format off */
const procedure_t terminating_procedure = {
	.name = SPAN_INIT("terminating"),
	.at = AT_USER,
	.authorise = terminating_authorise,
	.act = terminate,
	.is_exempt = is_servers_emergency,
	.meets_by = calling_group,
	.needs_transaction = true,
};

static const proxy_hooks_t proxy = {
	.kind = &relays,
	.find = relay_find,
	/* A request on its way through the gateway may have a tag of our own server. */
	.comes_first = is_routed_to_gateway,
	.request = relay_request,
};

static const user_hooks_t for_users = {
	.holdings = {.index = relayed_subscriptions_index, .kind = &relays},
};

const descriptor_t relay_service = {
	.procedures = {&terminating_procedure},
	.records = {
		{&relays, .alarm = relay_alarm, .user = relay_user,
			.party = relay_party, .review = relay_review},
		{&mappings, .alarm = mapping_alarm, .names_session = true},
	},
	.facts = {TEXT_FACT("target", target)},
	.is_homed_elsewhere = user_is_elsewhere,
	.parameters = &relay_parameter_table,
	.on_documents_change = review_relays,
	.extensions = {EXTENDS(proxy_hooks, proxy), EXTENDS(user_hooks, for_users)},
};
/* clang-format on */
