#include "mcptt/service/call/check_allowance.h"

#include "mcptt/service/call/check.h"
#include "mcptt/store/pace.h"
#include "mcptt/service/relay/record.h"

#define MAX_SESSIONS_PER_USER 8
#define CALLS_IN_SCARCE_MEMORY 8
/* A call can take three blocks, so this share is less than half of them. */
#define PORT_SHARES 8
#define LEAST_ALLOWANCE 2

/* A call that began as one keeps what it was given, so it counts until it ends. */
static bool is_own_emergency(ctx_t *ctx, const part_in_t *part)
{
	const relay_t *relay;
	const call_t *call;
	const leg_t *leg;

	if(part->kind == KIND_RELAY) {
		relay = relay_get(ctx, part->id);
		return relay && !relay->terminating
			   && (relay->began_urgent || relay->emergency.asked);
	}
	if(part->kind == KIND_CALL) {
		call = record_get(ctx, &calls, part->id);
		return call && call->pre_established.asked_level == LEVEL_EMERGENCY;
	}
	leg = record_get(ctx, &legs, part->id);
	return leg
		   && (leg->began_urgent
				   || (leg->raised && leg->level == LEVEL_EMERGENCY));
}

bool is_exempt(request_t *r)
{
	size_t count = 0;
	part_in_t *parts;

	if(!emergency_is_authorised(r))
		return false;
	/* The server that it comes from has counted, and sends it for each member. */
	if(r->procedure == PROCEDURE_TERMINATING || r->procedure == PROCEDURE_MERGE)
		return true;
	for(size_t i = user_calls_get(r->ctx, request_caller(r), &parts); i--;)
		count += is_own_emergency(r->ctx, &parts[i]);
	return count < MAX_EMERGENCIES_PER_USER;
}

bool is_made_or_taken(ctx_t *ctx, const part_in_t *part)
{
	const relay_t *relay;

	if(part->kind == KIND_CALL)
		return true;
	if(part->kind == KIND_LEG) {
		const leg_t *leg = record_get(ctx, &legs, part->id);

		return leg && (!leg->outgoing || leg->joined);
	}
	relay = relay_get(ctx, part->id);
	return relay && (!relay->terminating || relay_is_confirmed(relay));
}

static size_t within_ports(size_t limit)
{
	size_t share = blocks_total() / PORT_SHARES;

	if(!blocks_are_scarce())
		return limit;
	share = share > LEAST_ALLOWANCE ? share : LEAST_ALLOWANCE;
	return share < limit ? share : limit;
}

size_t call_allowance(const profile_t *profile)
{
	size_t limit = (size_t)config.max_user_calls;

	if(!limit)
		return SIZE_MAX;
	if(profile->max_group_calls != NO_LIMIT && profile->max_group_calls > limit)
		limit = profile->max_group_calls;
	if(memory_is_scarce() && limit > CALLS_IN_SCARCE_MEMORY)
		limit = CALLS_IN_SCARCE_MEMORY;
	return within_ports(limit);
}

size_t session_allowance(void)
{
	return config.max_user_calls ? within_ports(MAX_SESSIONS_PER_USER)
								 : MAX_SESSIONS_PER_USER;
}

bool calls_are_within_share(request_t *r)
{
	const call_facts_t *facts = r->call;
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
	call = r->procedure == PROCEDURE_GROUP
				   ? group_call_get(r->ctx, facts->group)
				   : NULL;
	return count < limit || is_exempt(r)
		   || (call && leg_to_replace(r->ctx, call, user, facts->client).len)
		   || BECAUSE(r, user, S(" has its share of "),
				   text_number(r->arena, limit), S(" calls already"));
}

/* Without client IDs its legs could all be one handset's, so then the user has no
 * more of them than it has clients. */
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
				parts[i].kind == KIND_LEG && span_eq(parts[i].group, group)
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
