/* Finds the call that a SUBSCRIBE means, by its session identity or by the group
 * that it names. */
#include "mcptt/service/conference/check_session.h"

#include "mcptt/core/hooks.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/user/record.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

/* How surely a call is the one of the group that the subscriber names. */
typedef enum
{
	FIT_NONE,
	FIT_POSSIBLE, /* only its controlling function knows */
	FIT_MERGED,
	FIT_EXACT
} fit_t;

static span_t named_group(const request_t *r)
{
	return info_get(&r->info, INFO_REQUEST_URI);
}

const leg_t *call_partner(ctx_t *ctx, const call_t *call, span_t group)
{
	LIST_EACH(id, call->merge.partners) {
		const leg_t *leg = record_get(ctx, &legs, id);

		if(leg && uri_equal(ctx->arena, leg->user, group))
			return leg;
	}
	return NULL;
}

static fit_t fit_of_call(request_t *r, const call_t *call)
{
	if(!call || !call->group.len)
		return FIT_NONE;
	if(uri_equal(r->arena, named_group(r), call->group))
		return FIT_EXACT;
	return call_partner(r->ctx, call, named_group(r)) ? FIT_MERGED : FIT_NONE;
}

static bool points_to(request_t *r, const group_t *group, span_t other)
{
	return group
		   && (uri_list_has(r->arena, group->constituents, other)
				   || uri_equal(r->arena, group->regrouped_as, other));
}

/* For another server's call. Nothing tells us when that is merged, so we go by
 * the group documents. */
static fit_t fit_by_documents(request_t *r, span_t group)
{
	const group_t *named, *own;

	if(!group.len || !uri_is_valid(named_group(r)))
		return FIT_NONE;
	if(uri_equal(r->arena, named_group(r), group))
		return FIT_EXACT;
	named = group_get(r->ctx, named_group(r));
	own = group_get(r->ctx, group);
	if(points_to(r, named, group) || points_to(r, own, named_group(r)))
		return FIT_MERGED;
	return named && own ? FIT_NONE : FIT_POSSIBLE;
}

/* The token of the session identity that the user has for that part. */
static span_t session_of(request_t *r, const part_in_t *part)
{
	const leg_t *leg;
	const call_t *session;
	const relay_t *relay;

	if(part->kind == &legs) {
		leg = record_get(r->ctx, &legs, part->id);
		return leg ? leg->call : NO_SPAN;
	}
	if(part->kind == &calls) {
		session = record_get(r->ctx, &calls, part->id);
		return session ? session_token(
					   session->pre_established.carried.identity)
					   : NO_SPAN;
	}
	relay = relay_get(r->ctx, part->id);
	return relay ? session_token(relay->identity) : NO_SPAN;
}

/* The session token of the user's call that fits best. Among equals it is the
 * latest. */
static span_t own_session(request_t *r, span_t user, fit_t least)
{
	span_t best = NO_SPAN;
	part_in_t *parts;

	for(size_t i = user_calls_get(r->ctx, user, &parts); i--;) {
		span_t token = parts[i].group.len ? session_of(r, &parts[i]) : NO_SPAN;
		fit_t fit = FIT_NONE;

		if(parts[i].kind == &legs)
			fit = fit_of_call(r, record_get(r->ctx, &calls, token));
		else if(r->role == ROLE_PARTICIPATING
				&& alarm_exists(r->ctx, &mappings, token))
			fit = fit_by_documents(r, parts[i].group);
		if(fit >= least) {
			best = token;
			least = fit + 1;
		}
	}
	return best;
}

static span_t session_by_group(request_t *r)
{
	span_t own = own_session(r, call_facts(r)->user, FIT_MERGED);
	const call_t *call =
			own.len ? NULL : group_call_get(r->ctx, named_group(r));

	if(own.len || call)
		return call ? call->id : own;
	return own_session(r, call_facts(r)->user, FIT_POSSIBLE);
}

bool conference_finds_call(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	const call_t *call;

	if(!facts->session.len)
		facts->session = session_by_group(r);
	call = facts->call = record_get(r->ctx, &calls, facts->session);
	if(!call || !call->group.len)
		return BECAUSE(r, S("no such group call goes on"));
	facts->type = call->type;
	facts->group = call->group;
	return !named_group(r).len || fit_of_call(r, call) != FIT_NONE
		   || BECAUSE(r, S("the session is a call of "), call->group,
				   S(", not of "), named_group(r));
}

/* The user's pre-established session stands for the call that it carries. */
static span_t session_by_identity(request_t *r)
{
	const call_t *call = record_get(r->ctx, &calls, call_facts(r)->session);

	if(!call_is_pre_established(call)
			|| !uri_equal(r->arena, call->caller, call_facts(r)->user))
		return call_facts(r)->session;
	return span_or(
			session_token(call->pre_established.carried.identity), call->id);
}

bool conference_resolves_session(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	const mapping_t *mapping;

	facts->session =
			facts->session.len ? session_by_identity(r) : session_by_group(r);
	mapping = record_get(r->ctx, &mappings, facts->session);
	if(!mapping)
		return conference_finds_call(r);
	/* Whether the named group is that of the call is for its controller to say. */
	facts->controller = mapping->target;
	facts->type = mapping->type;
	facts->group = mapping->group;
	return true;
}

/* The other side of the named group's merge, where the user's leg may be. */
static span_t merged_group(request_t *r, span_t user)
{
	const call_t *call = group_call_get(r->ctx, named_group(r));
	user_t record = user_get(r->ctx, MCPTT, user);

	if(call && call->merge.into.len)
		return group_get(r->ctx, call->merge.into) ? call->merge.into : NO_SPAN;
	LIST_EACH(group, user_groups(r->ctx, &record))
		if(fit_by_documents(r, group) == FIT_MERGED)
			return group;
	return NO_SPAN;
}

span_t conference_group(request_t *r)
{
	span_t named, user, own, group;
	const call_t *call;

	if(!request_is_readable(r))
		return NO_SPAN;
	named = uri_key(r->arena, named_group(r));
	user = request_caller(r);
	if(!user.len)
		return named;
	own = own_session(r, user, FIT_MERGED);
	call = record_get(r->ctx, &calls, own);
	if(own.len)
		return call ? uri_key(r->arena, call->group) : NO_SPAN;
	/* The named group's owner is asked first, and only then the owner of the
	 * group that it is merged with. */
	if(!named.len || !placement()->is_ours(r->ctx, named))
		return named;
	call = group_call_get(r->ctx, named);
	group = call && call_partner(r->ctx, call, user) ? NO_SPAN
													 : merged_group(r, user);
	return span_or(uri_key(r->arena, group), named);
}
