/* The descriptor of the call service. */
#include "mcptt/service/call/service.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/call/originate.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/user/hooks.h"
#include "mcptt/store/record.h"

static bool is_private_call(request_t *r)
{
	return r->service == MCPTT
		   && (request_has_type(r, TYPE_PRIVATE)
				   || request_has_type(r, TYPE_FIRST_TO_ANSWER));
}

/* An INVITE to a session identity rejoins, whatever its body says. */
static bool is_group_call(request_t *r)
{
	return r->addressee == AT_SESSION
		   || (r->service == MCPTT
				   && (request_has_type(r, TYPE_PREARRANGED)
						   || request_has_type(r, TYPE_CHAT)));
}

span_t requested_group(request_t *r)
{
	return request_key_of(r, INFO_REQUEST_URI);
}

static span_t leg_user(ctx_t *ctx, span_t id)
{
	const leg_t *leg = record_get(ctx, &legs, id);

	return leg ? leg->user : NO_SPAN;
}

static const party_t *leg_party(ctx_t *ctx, span_t id)
{
	const leg_t *leg = record_get(ctx, &legs, id);

	return leg ? &leg->party : NULL;
}

/* Only a pre-established session belongs to one user as a whole. */
static const party_t *call_party(ctx_t *ctx, span_t id)
{
	const call_t *call = record_get(ctx, &calls, id);

	return call ? leg_party(ctx, call->pre_established.handset) : NULL;
}

static span_t group(request_t *r)
{
	return span_or(
			call_facts(r) ? call_facts(r)->group : NO_SPAN, ask_the_next);
}

const referral_hooks_t referral_hooks;

/* clang-format off */
const procedure_t private_procedure = {
	.name = SPAN_INIT("private"),
	.method = SPAN_INIT("INVITE"),
	.at = AT_PARTICIPATING | AT_CONTROLLING,
	.matches = is_private_call,
	.authorise = private_authorise,
	.act = originate_private,
	.is_exempt = call_is_exempt,
};

const procedure_t group_procedure = {
	.name = SPAN_INIT("group"),
	.method = SPAN_INIT("INVITE"),
	.at = AT_PARTICIPATING | AT_CONTROLLING | AT_SESSION,
	.matches = is_group_call,
	.authorise = group_authorise,
	.act = originate_group,
	.is_exempt = call_is_exempt,
	.meets_by = requested_group,
};

static const user_hooks_t for_users = {.on_affiliation = calls_follow};

const descriptor_t call_service = {
	.procedures = {&private_procedure, &group_procedure},
	.records = {
		{&calls, .alarm = call_alarm, .names_session = true,
			.party = call_party, .review = call_review},
		{&legs, .alarm = leg_alarm, .request = leg_request,
			.response = leg_response, .unanswered = leg_unanswered,
			.user = leg_user, .party = leg_party, .review = leg_review},
		{&group_states, .alarm = group_alarm},
		{&notices, .alarm = notice_alarm},
	},
	.facts = {
		TEXT_FACT("group", group),
		TEXT_FACT("call", NULL),
		TEXT_FACT("call_id", NULL),
		TEXT_FACT("caller", NULL),
		NUMBER_FACT("started", NULL),
		NUMBER_FACT("duration", NULL),
		NUMBER_FACT("participants", NULL),
	},
	.parameters = &call_parameter_table,
	.on_documents_change = calls_review,
	.overload_cause = calls_overload_cause,
	.poll = calls_take_report,
	.extensions = {EXTENDS(user_hooks, for_users)},
};
/* clang-format on */
