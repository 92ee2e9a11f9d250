/* Settles the targets and answer modes of an allowed call, and serves it here or
 * forwards it. */
#include "mcptt/service/call/originate.h"

#include "mcptt/core/steps.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/user/selection.h"

/* 11.1.1.3.1.1 step 15, and 11.1.1.3.1.2 step 16 */
static void drop_unwanted_targets(request_t *r)
{
	size_t kept = 0;

	if(!request_has_type(r, TYPE_FIRST_TO_ANSWER) || !callees_are_limited(r))
		return;
	resource_list_filter(r->arena, &r->list);
	for(size_t i = 0; i < r->list.count; i++)
		if(!r->list.entries[i].unwanted)
			r->list.entries[kept++] = r->list.entries[i];
	r->list.count = kept;
	if(kept == 1)
		info_set(r->arena, &r->info, INFO_TYPE, TYPE_PRIVATE);
}

/* The Priv-Answer-Mode in our spelling, with its parameters. It is empty if the
 * request asks for another mode. */
static span_t forced_mode(request_t *r, span_t mode)
{
	return answer_mode_is(&r->sip, H_PRIV_ANSWER_MODE, mode) ? CAT(r->arena,
				   mode, value_params(sip_header(&r->sip, H_PRIV_ANSWER_MODE)))
															 : NO_SPAN;
}

/* Step 18 of both clauses. Only the first value was checked, so no other goes on. */
static answer_modes_t answer_modes(request_t *r)
{
	span_t asked = sip_header(&r->sip, H_ANSWER_MODE);
	span_t automatic = forced_mode(r, S("Auto"));

	if(!request_has_type(r, TYPE_PRIVATE))
		return (answer_modes_t){0};
	if(automatic.len)
		return (answer_modes_t){.forced = automatic};
	/* The two clauses differ in step 18a. */
	return (answer_modes_t){.asked = value_cut(&asked, ','),
			.forced = r->referred ? forced_mode(r, S("Manual")) : NO_SPAN};
}

static bool forward_call(request_t *r, sip_t *out, span_t controller,
		answer_modes_t modes, relay_t relay)
{
	answer_modes_set(r->arena, out, modes);
	selection_tell(r->arena, out, caller_selection(r));
	return relay_forward(r, out, controller, relay);
}

/* The steps are done once, whether the call then goes by REFER, to our own
 * controlling function or to another. */
bool originate_private(request_t *r)
{
	span_t controller = request_controlling(r);
	answer_modes_t modes;
	sip_t out;

	if(r->role == ROLE_CONTROLLING)
		return call_private(
				r, (answer_modes_t){sip_header(&r->sip, H_ANSWER_MODE),
						   sip_header(&r->sip, H_PRIV_ANSWER_MODE)});
	/* The script may have unset the controlling function since the check. */
	if(!controlling_is_known(r))
		return request_refuse(
				r, 404, WARN_NO_CONTROLLING, S("script"), r->verdict.why);
	/* This comes first, as no answer mode has been checked for a call that only
	 * now becomes private. */
	modes = answer_modes(r);
	drop_unwanted_targets(r);
	if(r->referred)
		return EXTENSION(referral_hooks)->place_call(r, controller, modes);
	if(role_is_at(r->arena, ROLE_CONTROLLING, controller))
		return controlling_authorise_private(r) && call_private(r, modes);
	out = vouch_for(r, request_user(r));
	return forward_call(r, &out, controller, modes,
			(relay_t){.type = info_get(&r->info, INFO_TYPE),
					.peer = request_callee(r)});
}

/* A rejoin needs no mcptt-info, but the next server must learn who asks. */
void add_call_info(request_t *r, sip_t *out)
{
	info_t info = info_new(r->arena, MCPTT);

	if(sip_is(out, S("INVITE")))
		info_set(r->arena, &info, INFO_TYPE, call_facts(r)->type);
	info_set(r->arena, &info, INFO_REQUEST_URI, call_facts(r)->group);
	info_set(r->arena, &info, INFO_CALLING_USER, call_facts(r)->user);
	add_info_part(r, &info, out);
}

bool originate_group(request_t *r)
{
	const call_facts_t *facts = call_facts(r);
	sip_t out;

	if(r->referred)
		return EXTENSION(referral_hooks)
				->place_call(r,
						span_or(facts->controller, role_psi(ROLE_CONTROLLING)),
						(answer_modes_t){0});
	if(!facts->controller.len)
		return call_group(r);
	out = vouch_for(r, facts->user);
	if(!r->info_part)
		add_call_info(r, &out);
	return forward_call(r, &out, facts->controller, (answer_modes_t){0},
			(relay_t){.type = facts->type,
					.group = facts->group,
					.affiliates = call_affiliation(r)});
}
