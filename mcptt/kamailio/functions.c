/* The script's general functions, and what all its functions share: reading
 * arguments and running on the current request. */
#include "mcptt/kamailio/internal.h"

#include "core/mod_fix.h"

#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_sign_on.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/core/procedure.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/relay/check_callee.h"
#include "mcptt/service/conference/check.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/user/check_entitlement.h"

bool argument_is_value(void **parameter)
{
	return fixup_get_param(parameter, 1, 1)->type == STRING_RVE_ST;
}

/* For f($var(x)) the fixup runs at each call, on the value, in which
 * fixup_spve_all would expand variables again. */
int fixup_argument(void **parameter, int position)
{
	return argument_is_value(parameter) ? fix_param_types(FPARAM_STR, parameter)
										: fixup_spve_all(parameter, position);
}

bool argument_text(sip_msg_t *msg, char *parameter, str *value)
{
	if(fixup_get_svalue(msg, (gparam_t *)parameter, value) == 0)
		return true;
	LM_ERR("cannot read an argument\n");
	return false;
}

bool argument_number(sip_msg_t *msg, char *parameter, int *value)
{
	uint64_t number;
	str text;

	if(!argument_text(msg, parameter, &text)
			|| !span_number(span_trim(from_str(&text)), INT_MAX, &number)) {
		LM_ERR("an argument is not a whole number\n");
		return false;
	}
	*value = (int)number;
	return true;
}

int on_request(sip_msg_t *msg, bool (*function)(request_t *))
{
	request_t *r = current_enter(msg);

	if(!r)
		return -1;
	unserved_note_seen(r);
	return current_leave(function(r));
}

int on_request_with(
		sip_msg_t *msg, bool (*function)(request_t *, span_t), str *text)
{
	request_t *r = current_enter(msg);

	return r ? current_leave(function(r, from_str(text))) : -1;
}

static bool is_ours(request_t *r)
{
	return request_procedure(r) != &not_ours;
}

int ki_is_ours(sip_msg_t *msg)
{
	return on_request(msg, is_ours);
}

int ki_is(sip_msg_t *msg, str *procedure)
{
	request_t *r = current_enter(msg);
	span_t names = from_str(procedure);
	span_t name = r ? request_procedure(r)->name : NO_SPAN;
	bool found = false;

	if(!r)
		return -1;
	unserved_note_seen(r);
	while(names.len && !found)
		found = span_eq(span_cut(&names, '|'), name);
	return current_leave(found && is_ours(r));
}

static bool is_refused_argument(const char *function, span_t text, bool valid)
{
	arena_t arena = {0};

	if(!valid)
		port_log(SAY_ERROR,
				CAT(&arena, span_of(function), S(": not a valid URI: "), text));
	arena_free(&arena);
	return !valid;
}

int ki_assert_identity(sip_msg_t *msg, str *identity)
{
	span_t uri = from_str(identity);
	request_t *r =
			is_refused_argument("mcptt_assert_identity", uri, uri_is_valid(uri))
					? NULL
					: current_enter(msg);

	if(!r)
		return -1;
	r->script.identity = CAT(r->arena, uri);
	r->identified = false;
	r->allowed = NULL;
	return current_leave(r->script.identity.len);
}

int ki_set_controlling(sip_msg_t *msg, str *psi)
{
	span_t uri = from_str(psi);
	bool refused = is_refused_argument(
			"mcptt_set_controlling", uri, !uri.len || uri_is_sip(uri));
	request_t *r = current_enter(msg);

	if(!r)
		return -1;
	/* After a bad value the call must not go to the default instead. */
	r->script.has_controlling = true;
	r->script.controlling = refused ? NO_SPAN : CAT(r->arena, uri);
	return current_leave(!refused);
}

static bool set_overloaded(request_t *r)
{
	r->script.overloaded = true;
	return true;
}

int ki_set_overloaded(sip_msg_t *msg)
{
	return on_request(msg, set_overloaded);
}

void after_user_change(sip_msg_t *msg, span_t user, int status)
{
	request_t *r = current_enter(msg);

	if(!r)
		return;
	r->identified = r->identified && r->allowed;
	if(status == 403 && !r->allowed) {
		r->verdict = (verdict_t){0};
		sign_on_is_barred(r, user);
	} else if(status == 500 && !r->allowed) {
		request_fail(r, CAT(r->arena, S("the change to "), user,
								S(" cannot be stored")));
	}
	current_leave(true);
}

static int after_binding(sip_msg_t *msg, ctx_t *ctx, str *user, int status)
{
	work_end(ctx);
	after_user_change(msg, from_str(user), status);
	return status == 200 ? 1 : -1;
}

int ki_bind(sip_msg_t *msg, str *identity, str *id, int seconds)
{
	ctx_t ctx = work_begin();
	int status = user_bind(&ctx, MCPTT, from_str(identity), from_str(id),
			seconds > 0 ? (uint64_t)seconds : 0, NO_SPAN);

	if(status != 200)
		LM_ERR("mcptt_bind: %s\n", user_status_text(status));
	return after_binding(msg, &ctx, id, status);
}

int ki_unbind(sip_msg_t *msg, str *identity)
{
	ctx_t ctx = work_begin();

	return after_binding(
			msg, &ctx, identity, user_unbind(&ctx, MCPTT, from_str(identity)));
}
