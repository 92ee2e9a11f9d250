/* Warns at start-up of parameters or a script that can serve nothing. What
 * cannot be known until requests come is left to unserved.c. */
#include "mcptt/kamailio/internal.h"

#include "core/route.h"
#include "core/rvalue.h"
#include "core/switch.h"

#include "mcptt/service/gateway/parameters.h"
#include "mcptt/service/merge/parameters.h"

/* What request_route reaches, in the order of the script. */
typedef struct
{
	map_t routes; /* those that have been read */
	int depth;	  /* of calls to route() */
	int returns;  /* in the routes that request_route calls itself */
	bool unknown; /* it may run code that we cannot read */
	bool asks;	  /* it gives the module a request */
	bool in_dialog, sets_controlling; /* it calls those functions */
} reach_t;

static void read_actions(reach_t *reach, const struct action *action);

static const struct action *route_named(char *name)
{
	int number = route_lookup(&main_rt, name);

	return number < 0 ? NULL : main_rt.rlist[number];
}

static void read_route(reach_t *reach, char *name)
{
	if(!route_named(name) || !map_add(&reach->routes, span_of(name)))
		return;
	reach->depth++;
	read_actions(reach, route_named(name));
	reach->depth--;
}

static void read_expression(reach_t *reach, const struct rval_expr *expression)
{
	if(!expression)
		return;
	if(expression->op != RVE_RVAL_OP) {
		read_expression(reach, expression->left.rve);
		read_expression(reach, expression->right.rve);
	} else if(expression->left.rval.type == RV_ACTION_ST) {
		read_actions(reach, expression->left.rval.v.action);
	}
}

static void note_function(reach_t *reach, span_t name)
{
	static const span_t askers[] = {SPAN_INIT("mcptt_is"),
			SPAN_INIT("mcptt_authorise_"), SPAN_INIT("mcptt_in_dialog"),
			SPAN_INIT("mcptt_conf_subscribe"),
			SPAN_INIT("mcptt_location_subscribe")};

	for(size_t i = 0; i < COUNT(askers); i++)
		reach->asks |= span_starts(name, askers[i]);
	reach->in_dialog |= span_eq(name, S("mcptt_in_dialog"));
	reach->sets_controlling |= span_eq(name, S("mcptt_set_controlling"));
}

/* Functions such as route_if_exists() and async_route() name a route too. */
static void read_action(reach_t *reach, const struct action *action)
{
	span_t name = action->type == ROUTE_T ? S("route") : NO_SPAN;

	if(is_mod_func(action))
		name = span_of(((const ksr_cmd_export_t *)action->val[0].u.data)->name);
	note_function(reach, name);
	reach->returns += reach->depth == 1 && action->type == DROP_T
					  && (action->val[1].u.number & RETURN_R_F);
	for(const action_u_t *operand = action->val;
			operand < action->val + MAX_ACTIONS; operand++) {
		if(operand->type == STRING_ST && name.len) {
			read_route(reach, operand->u.string);
		} else if(operand->type == RVE_ST) {
			reach->unknown |= span_find(name, S("route")) != NULL;
			read_expression(reach, operand->u.data);
		} else if(operand->type == ACTIONS_ST) {
			read_actions(reach, operand->u.data);
		} else if(operand->type == CASE_ST) {
			for(const struct case_stms *each = operand->u.data; each;
					each = each->next)
				read_actions(reach, each->actions);
		}
	}
}

static void read_actions(reach_t *reach, const struct action *action)
{
	for(; action; action = action->next)
		read_action(reach, action);
}

static bool has_interpreter(void)
{
	for(const sr_module_t *module = get_loaded_modules(); module;
			module = module->next)
		if(span_starts(span_of(module->exports.name), S("app_")))
			return true;
	return false;
}

/* The stock route[WITHINDLG] returns only for a request outside a dialog. */
static bool takes_every_dialog(const struct action *call, int returns)
{
	const struct action *last =
			call->type == ROUTE_T && call->val[0].type == STRING_ST
							&& !strcmp(call->val[0].u.string, "WITHINDLG")
					? route_named(call->val[0].u.string)
					: NULL;

	while(last && last->next)
		last = last->next;
	return last && returns == 1 && last->type == DROP_T
		   && (last->val[1].u.number & EXIT_R_F);
}

/* Modules start before Kamailio compiles the script, so it is still as written. */
static void check_script(reach_t *reach)
{
	const struct action *too_early = NULL;

	reach->unknown = !main_rt.rlist[DEFAULT_RT] || has_interpreter();
	for(const struct action *action = main_rt.rlist[DEFAULT_RT]; action;
			action = action->next) {
		reach->returns = 0;
		read_action(reach, action);
		if(!reach->asks && takes_every_dialog(action, reach->returns))
			too_early = action;
	}
	if(reach->unknown)
		return;
	if(!reach->asks)
		LM_WARN("request_route never calls route(MCPTT), so no request is "
				"served. Add it just before route(WITHINDLG)\n");
	else if(too_early && reach->in_dialog)
		LM_WARN("route(MCPTT) comes after route(WITHINDLG) at %s:%d, so no BYE "
				"or re-INVITE reaches a call. Move it before that line\n",
				too_early->cfile, too_early->cline);
}

static bool lacks_psi(role_t role)
{
	return role_is_ours(role) && !role_psi(role).len;
}

static void check_identities(const reach_t *reach)
{
	bool has_clients = role_is_ours(ROLE_PARTICIPATING)
					   && role_psi(ROLE_PARTICIPATING).len;

	/* A gateway to another server needs no identity of its own. */
	if(gateway_parameters.client_psi.len && !has_clients)
		return;
	if(lacks_psi(ROLE_PARTICIPATING))
		LM_WARN("participating_psi is not set, so no client can sign on or "
				"call. Set it, or leave participating out of roles\n");
	if(lacks_psi(ROLE_CONTROLLING))
		LM_WARN("controlling_psi is not set, so this server controls no call. "
				"Set it, or leave controlling out of roles\n");
	else if(has_clients && !role_psi(ROLE_CONTROLLING).len && !reach->unknown
			&& !reach->sets_controlling)
		LM_WARN("controlling_psi is not set, so private calls get 404 with "
				"warning 142\n");
	/* Most servers have that role by default, and never use it. */
	if(lacks_psi(ROLE_NON_CONTROLLING)
			&& (merge_parameters.mutual_aid.count
					|| !role_is_ours(ROLE_CONTROLLING)))
		LM_WARN("non_controlling_psi is not set, so no other server can merge "
				"our calls\n");
}

void setup_check(void)
{
	arena_t arena = {0};
	reach_t reach = {.routes = MAP(&arena)};

	check_script(&reach);
	check_identities(&reach);
	arena_free(&arena);
}
