/* The descriptor of the service of pre-established sessions. */
#include "mcptt/service/pre_established/service.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/pre_established/internal.h"
#include "mcptt/service/pre_established/parameters.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/user/hooks.h"

/* Our own controlling function has run the checks already. */
static bool allow_carried_call(request_t *r)
{
	r->allowed = &carried_call_procedure;
	return true;
}

static bool carry_call(request_t *r)
{
	return pre_established_take_call(r, session_token(r->sip.uri));
}

static size_t count_sessions(ctx_t *ctx)
{
	return index_count(ctx, pre_established_index(ctx, NO_SPAN));
}

static bool types_fit(request_t *r)
{
	return referral_facts(r)->types_fit;
}

/* clang-format off */
/* Setting up a session, and leaving the call that it carries. */
const procedure_t pre_established_procedure = {
	.name = SPAN_INIT("pre-established"),
	.authorise = pre_established_authorise,
	.act = pre_established_serve,
	.starts_no_call = true,
};

/* It stays within the process, so the script never sees it. */
const procedure_t carried_call_procedure = {
	.name = SPAN_INIT("carried-call"),
	.authorise = allow_carried_call,
	.act = carry_call,
};

static const user_hooks_t for_users = {
	.holdings = {.index = pre_established_index, .kind = &calls},
};

static const pre_established_hooks_t sessions = {
	.find = pre_established_find,
	.take_call = pre_established_take_call,
	.wants_privacy = pre_established_wants_privacy,
	.count = count_sessions,
};

static const referral_hooks_t referrals = {
	.types_fit = types_fit,
	.adopt = referral_adopt,
	.session_is_usable = session_is_usable,
	.protection_suits = protection_suits_session,
	.place_call = pre_established_call,
};

static const call_hooks_t for_calls = {.on_end = pre_established_end};

const descriptor_t pre_established_service = {
	.procedures = {&pre_established_procedure, &carried_call_procedure},
	.classify = pre_established_classify,
	.parameters = &pre_established_parameter_table,
	.extensions = {
		EXTENDS(user_hooks, for_users),
		EXTENDS(pre_established_hooks, sessions),
		EXTENDS(referral_hooks, referrals),
		EXTENDS(call_hooks, for_calls),
		EXTENDS(leg_conduct, handset_conduct),
		EXTENDS(leg_conduct, upstream_conduct),
	},
};
/* clang-format on */
