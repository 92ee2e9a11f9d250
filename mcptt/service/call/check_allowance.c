/* Counts a user's calls and emergencies, and holds them against its share and
 * against max_calls. */
#include "mcptt/service/call/check_allowance.h"

#include "mcptt/core/extension.h"
#include "mcptt/core/procedure.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/pace.h"
#include "mcptt/store/record.h"

#define CALLS_IN_SCARCE_MEMORY 8
/* One user's calls may number an eighth of the blocks of ports. A call can take
 * three blocks, so that is less than half of them. */
#define PORT_SHARES 8
#define LEAST_ALLOWANCE 2

/* A call that began as an emergency keeps what it was given, so it counts until
 * it ends. */
static bool is_own_emergency(ctx_t *ctx, const part_in_t *part)
{
	const relay_t *relay;
	const call_t *call;
	const leg_t *leg;

	if(part->kind == &relays) {
		relay = relay_get(ctx, part->id);
		return relay && !relay->terminating
			   && (relay->began_urgent || relay->emergency.asked);
	}
	if(part->kind == &calls) {
		call = record_get(ctx, &calls, part->id);
		return call && call->pre_established.asked_level == LEVEL_EMERGENCY;
	}
	leg = record_get(ctx, &legs, part->id);
	return leg
		   && (leg->began_urgent
				   || (leg->raised && leg->level == LEVEL_EMERGENCY));
}

bool call_is_exempt(request_t *r)
{
	size_t count = 0;
	part_in_t *parts;

	if(!emergency_is_authorised(r))
		return false;

	for(size_t i = user_calls_get(r->ctx, request_caller(r), &parts); i--;)
		count += is_own_emergency(r->ctx, &parts[i]);
	return count < MAX_EMERGENCIES_PER_USER;
}

bool is_made_or_taken(ctx_t *ctx, const part_in_t *part)
{
	const relay_t *relay;

	if(part->kind == &calls)
		return true;
	if(part->kind == &legs) {
		const leg_t *leg = record_get(ctx, &legs, part->id);

		return leg && (!leg->outgoing || leg->joined);
	}
	relay = relay_get(ctx, part->id);
	return relay && (!relay->terminating || relay_is_confirmed(relay));
}

size_t within_ports(size_t limit)
{
	size_t share = blocks_total() / PORT_SHARES;

	if(!blocks_are_scarce())
		return limit;
	share = share > LEAST_ALLOWANCE ? share : LEAST_ALLOWANCE;
	return share < limit ? share : limit;
}

size_t call_allowance(const profile_t *profile)
{
	size_t limit = (size_t)user_parameters.max_user_calls;

	if(!limit)
		return SIZE_MAX;
	if(profile->max_group_calls != NO_LIMIT && profile->max_group_calls > limit)
		limit = profile->max_group_calls;
	if(memory_is_scarce() && limit > CALLS_IN_SCARCE_MEMORY)
		limit = CALLS_IN_SCARCE_MEMORY;
	return within_ports(limit);
}

bool calls_are_within_share(request_t *r)
{
	const call_facts_t *facts = call_facts(r);
	bool local = r->role == ROLE_PARTICIPATING;
	size_t limit = call_allowance(local ? request_profile(r) : facts->profile);
	span_t user = request_caller(r);
	const call_t *call;
	size_t count = 0;
	part_in_t *parts;

	if(user_calls_count(r->ctx, user) < limit)
		return true;
	for(size_t i = user_calls_get(r->ctx, user, &parts); i--;)
		count += is_made_or_taken(r->ctx, &parts[i]);
	call = r->procedure == &group_procedure
				   ? group_call_get(r->ctx, facts->group)
				   : NULL;
	return count < limit || is_exempt(r)
		   || (call && leg_to_replace(r->ctx, call, user, facts->client).len)
		   || BECAUSE(r, user, S(" has its share of "),
				   text_number(r->arena, limit), S(" calls already"));
}

/* Without client IDs, all of a user's legs could be one handset's. So then the
 * user may have no more legs than it has clients. */
static size_t leg_allowance(ctx_t *ctx, span_t id, span_t client)
{
	size_t clients =
			client.len ? MAX_LEGS_PER_USER : user_get(ctx, MCPTT, id).count;

	if(!clients)
		return 1;
	return clients < MAX_LEGS_PER_USER ? clients : MAX_LEGS_PER_USER;
}

span_t leg_to_replace(
		ctx_t *ctx, const call_t *call, span_t user, span_t client)
{
	span_t group = uri_key(ctx->arena, call->group);
	const leg_t *oldest = NULL;
	size_t count = 0;
	part_in_t *parts;

	for(size_t i = user_calls_get(ctx, user, &parts); i--;) {
		const leg_t *leg =
				parts[i].kind == &legs && span_eq(parts[i].group, group)
						? record_get(ctx, &legs, parts[i].id)
						: NULL;

		if(!leg || !leg->joined)
			continue;
		if(client.len && span_is(leg->client, client))
			return leg_id(leg);
		count++;
		if(!oldest || !leg->client.len || oldest->client.len)
			oldest = leg;
	}
	return oldest && count >= leg_allowance(ctx, user, client) ? leg_id(oldest)
															   : NO_SPAN;
}

static bool starts_call(const request_t *r)
{
	return (r->referred
				   || (sip_is(&r->sip, S("INVITE"))
						   && !(r->procedure && r->procedure->starts_no_call)))
		   && !alarm_exists(r->ctx, &calls, session_token(r->sip.uri))
		   && !group_call_get(r->ctx, info_get(&r->info, INFO_REQUEST_URI));
}

span_t calls_overload_cause(const request_t *r)
{
	return call_parameters.max_calls
						   && relayed_call_count(r->ctx) + alarm_count(&calls)
									  >= (size_t)call_parameters.max_calls
												 + EXTENSION(
														 pre_established_hooks)
														   ->count(r->ctx)
						   && starts_call(r)
				   ? S("max_calls is reached")
				   : NO_SPAN;
}

/* An emergency from a handset that is not signed on goes on to the next step. That
 * refuses it with 404/141, which tells it to sign on again. */
bool has_capacity_for_call(request_t *r)
{
	return has_capacity(r)
		   || (info_is_true(&r->info, INFO_EMERGENCY)
				   && r->role == ROLE_PARTICIPATING
				   && (r->procedure == &private_procedure
						   || r->procedure == &group_procedure)
				   && !request_user(r).len);
}
