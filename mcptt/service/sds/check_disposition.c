/* Decides whether a disposition notification is allowed, and finds the message
 * that it is about (TS 24.282 12.2). */
#include "mcptt/core/steps.h"
#include "mcptt/service/sds/check.h"

static bool controller_is_known(request_t *r)
{
	sds_facts_t *facts = sds_facts(r);

	facts->copy_id = sds_find(r->ctx,
			sds_id(r->ctx, &facts->content->signalling, facts->target,
					facts->user),
			span_or(facts->group, facts->user));
	facts->copy = sds_get(r->ctx, facts->copy_id);
	if(facts->copy)
		facts->group = span_or(facts->group, facts->copy->group);
	return sds_has_controller(r);
}

/* 12.2.2.1 */
static const step_t originating[] = {
		{"overload", has_capacity, 500, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"decoding", sds_decodes, 400, WARN_NONE},
		{"controlling function", controller_is_known, 404, WARN_NO_CONTROLLING},
};

static bool asks_for_sds(request_t *r)
{
	return sip_has_feature(r->arena, &r->sip, H_ACCEPT_CONTACT, S(TAG_ICSI),
				   S(ICSI_SDS))
		   || BECAUSE(r, S("Accept-Contact lacks the SDS ICSI"));
}

static bool correlates(request_t *r)
{
	sds_facts_t *facts = sds_facts(r);
	const stored_sds_t *stored;

	facts->stored_id = sds_find(r->ctx,
			sds_id(r->ctx, &facts->content->signalling, facts->target, NO_SPAN),
			span_or(facts->group, facts->user));
	facts->stored = stored = sds_get(r->ctx, facts->stored_id);
	if(!stored)
		return BECAUSE(r, S("no message of "), facts->target,
				S(" with those IDs is stored"));
	facts->group = span_or(facts->group, stored->group);
	return stored->group.len || uri_equal(r->arena, stored->target, facts->user)
		   || BECAUSE(r, S("that message was not for "), facts->user);
}

static bool is_member(request_t *r)
{
	return !sds_facts(r)->group.len || sds_user_is_member(r);
}

static bool names_its_group(request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);

	return !facts->group.len
		   || uri_equal(r->arena, facts->group, facts->stored->group)
		   || BECAUSE(r, S("that message was not for "), facts->group);
}

/* 12.2.3 */
static const step_t controlling[] = {
		{"trust", sds_is_vouched_for, 403, WARN_NONE},
		{"overload", has_capacity, 500, WARN_NONE},
		{"Accept-Contact", asks_for_sds, 403, WARN_NONE},
		{"decoding", sds_decodes, 400, WARN_NONE},
		{"sender", sds_has_one_target, 403, WARN_NO_CALLED_PARTY},
		{"notifier", sds_names_user, 400, WARN_NONE},
		{"correlation", correlates, 403, WARN_DATA_UNCORRELATED},
		{"membership", is_member, 403, WARN_NOT_MEMBER},
		{"correlation", names_its_group, 403, WARN_DATA_UNCORRELATED},
};

bool disposition_authorise(request_t *r)
{
	sds_facts(r)->group = info_get(&r->info, INFO_CALLING_GROUP);
	if(r->role == ROLE_PARTICIPATING && !RUN(r, "24.282 12.2.2.1", originating))
		return false;
	return sds_facts(r)->controller.len || RUN(r, "24.282 12.2.3", controlling);
}
