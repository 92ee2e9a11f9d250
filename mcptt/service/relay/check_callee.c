/* Runs the terminating checks of a call, a message or short data, and lists the
 * devices to send it to. */
#include "mcptt/service/relay/check_callee.h"

#include "mcptt/core/steps.h"
#include "mcptt/service/relay/parameters.h"
#include "mcptt/service/relay/service.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/reach.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/documents.h"

DEFINE_FINDINGS(callee_facts);

static span_t mode_of(const client_t *client)
{
	return span_or(client->answer_mode, user_parameters.default_answer_mode);
}

static bool is_wanted(
		ctx_t *ctx, const callee_t *callee, const client_t *client)
{
	return client->expires > ctx->now
		   && (!callee->client.len
				   || span_is(client_name(client), callee->client));
}

static void add_device(arena_t *arena, callee_t *callee, device_t device)
{
	for(device_t *known = callee->devices;
			known && known < callee->devices + callee->count; known++) {
		if(!span_eq(known->at.uri, device.at.uri)
				|| !span_eq(known->hop, device.hop)
				|| !span_eq(known->at.flow, device.at.flow))
			continue;
		known->client = NO_SPAN;
		if(!span_eq(known->answer_mode, device.answer_mode))
			known->answer_mode = NO_SPAN;
		return;
	}
	if(PUSH(arena, callee->devices, callee->count))
		callee->devices[callee->count - 1] = device;
}

static void add_client(ctx_t *ctx, callee_t *callee, const client_t *client)
{
	reach_t reach = client_reach(ctx, &callee->record, client);

	for(size_t i = 0; i < reach.count; i++)
		add_device(ctx->arena, callee,
				(device_t){.identity = client->identity,
						.at = reach.at[i],
						.hop = reach.hop,
						.contact = client->contact,
						.source = client->source,
						.client =
								reach.count > 1 ? NO_SPAN : client_name(client),
						.answer_mode = mode_of(client),
						.profile = client->profile});
}

static void add_server(
		arena_t *arena, callee_t *callee, span_t psi, span_t client)
{
	add_device(arena, callee,
			(device_t){.identity = psi,
					.at.uri = psi,
					.hop = config.next_hop,
					.client = client,
					.profile = DEFAULT_PROFILE,
					.is_server = true});
}

static bool any_client_wants(request_t *r)
{
	CLIENTS_EACH(client, &callee_facts(r)->record)
		if(client->identity.len && is_wanted(r->ctx, callee_facts(r), client)
				&& client_wants(r->arena, client, callee_facts(r)->group))
			return true;
	return false;
}

/* Finds the callee's devices among our own clients. */
static bool callee_has_device(request_t *r)
{
	callee_t *callee = callee_facts(r);
	/* Each of a user's clients gets short data. */
	bool choosy = r->service == MCPTT && callee->group.len
				  && callee->record.count > 1 && any_client_wants(r);

	bool disabled = false;

	if(user_is_barred(r->ctx, callee->user))
		return BECAUSE(r, callee->user, S(" is barred"));
	CLIENTS_EACH(client, &callee->record) {
		if(!client->identity.len || !is_wanted(r->ctx, callee, client)
				|| (callee->is_call && !mode_of(client).len)
				|| (choosy && !client_wants(r->arena, client, callee->group)))
			continue;
		if(client_is_disabled(r->ctx, r->service, callee->user, client))
			disabled = true;
		else
			add_client(r->ctx, callee, client);
	}
	if(!callee->count && disabled)
		return BECAUSE(
				r, S("the profile of "), callee->user, S(" is disabled"));
	return callee->count
		   || BECAUSE(r, S("no route to "), callee->user, S(" is known"));
}

static bool callee_is_bound(request_t *r)
{
	return user_is_signed_on(r->ctx, &callee_facts(r)->record)
		   || BECAUSE(r, callee_facts(r)->user, S(" is not signed on"));
}

static bool has_settings(request_t *r)
{
	CLIENTS_EACH(client, &callee_facts(r)->record)
		if(client->identity.len && is_wanted(r->ctx, callee_facts(r), client)
				&& mode_of(client).len)
			return true;
	return BECAUSE(
			r, callee_facts(r)->user, S(" has published no answer mode"));
}

/* The first of the user's profiles in use; never NULL. */
static const profile_t *callee_profile(request_t *r)
{
	const user_t *user = &callee_facts(r)->record;
	const profile_t *profile =
			profile_get(r->ctx, r->service, callee_facts(r)->user,
					user->count ? user->client[0].profile : DEFAULT_PROFILE);

	return profile ? profile : &no_profile;
}

static bool may_be_called(request_t *r)
{
	return profile_grants(
			r, callee_profile(r), callee_facts(r)->user, MAY_BE_CALLED);
}

static bool may_be_called_by_caller(request_t *r)
{
	return profile_takes_calls_from(
				   r->arena, callee_profile(r), callee_facts(r)->caller)
		   || BECAUSE(r, callee_facts(r)->caller,
				   S(" is not in the incoming private call list of "),
				   callee_facts(r)->user);
}

/* 11.1.1.3.2 */
static const step_t private_call[] = {
		{"binding", callee_is_bound, 404, WARN_NONE},
		{"settings", has_settings, 480, WARN_NO_SETTINGS},
		{"participation", may_be_called, 403, WARN_MAY_NOT_BE_CALLED},
		{"caller", may_be_called_by_caller, 403, WARN_NOT_BY_THIS_USER},
		{"route", callee_has_device, 480, WARN_NONE},
};

/* 10.1.1.3.2. Without a binding there are no settings either. */
static const step_t group_call[] = {
		{"settings", has_settings, 480, WARN_NO_SETTINGS},
		{"route", callee_has_device, 480, WARN_NONE},
};

/* 12.1.2.2 */
static const step_t message[] = {
		{"binding", callee_is_bound, 404, WARN_NONE},
		{"route", callee_has_device, 480, WARN_NONE},
};

static bool takes_data_from_sender(request_t *r)
{
	const profile_t *profile;

	if(!callee_facts(r)->screens_sender)
		return true;
	profile = callee_profile(r);
	return !profile->callers.len
		   || rights_have(profile->rights, MAY_GET_DATA_FROM_ANY_USER)
		   || uri_list_has(r->arena, profile->callers, callee_facts(r)->caller)
		   || BECAUSE(r, callee_facts(r)->caller,
				   S(" is not in the incoming one-to-one list of "),
				   callee_facts(r)->user);
}

/* TS 24.282 9.2.2.3.2 */
static const step_t data[] = {
		{"binding", callee_is_bound, 404, WARN_NONE},
		{"sender", takes_data_from_sender, 403, WARN_DATA_NOT_FROM_THIS_USER},
		{"route", callee_has_device, 480, WARN_NONE},
};

static bool check_callee(request_t *r)
{
	if(!callee_facts(r)->is_call && r->service == MCDATA)
		return RUN(r, "24.282 9.2.2.3.2", data);
	if(!callee_facts(r)->is_call)
		return RUN(r, "24.379 12.1.2.2", message);
	return callee_facts(r)->group.len
				   ? RUN(r, "24.379 10.1.1.3.2", group_call)
				   : RUN(r, "24.379 11.1.1.3.2", private_call);
}

static bool has_focus(request_t *r)
{
	return !callee_facts(r)->is_call
		   || sip_has_feature(
				   r->arena, &r->sip, H_CONTACT, S("isfocus"), NO_SPAN)
		   || BECAUSE(r, S("Contact lacks isfocus"));
}

static bool names_callee(request_t *r)
{
	callee_t *callee = callee_facts(r);

	callee->user = info_get(&r->info, INFO_REQUEST_URI);
	callee->caller = info_get(&r->info, INFO_CALLING_USER);
	if(!request_has_type(r, TYPE_PRIVATE)
			&& !request_has_type(r, TYPE_FIRST_TO_ANSWER)
			&& !callee->screens_sender)
		callee->group = info_get(&r->info, INFO_CALLING_GROUP);
	if(callee->group.len && !uri_is_valid(callee->group))
		return request_malformed(
				r, S("calling-group-id"), "not a URI", NO_SPAN);
	if(!uri_is_valid(callee->user))
		return BECAUSE(r, S("the request names no valid user"));
	callee->record = user_get(r->ctx, r->service, callee->user);
	return true;
}

static const step_t from_server[] = {
		{"trust", server_is_trusted, 403, WARN_NONE},
		{"overload", has_capacity, 500, WARN_NONE},
		{"isfocus", has_focus, 403, WARN_NO_FOCUS},
		{"user", names_callee, 404, WARN_NONE},
};

bool is_servers_emergency(request_t *r)
{
	return info_is_true(&r->info, INFO_EMERGENCY)
		   && sip_is(&r->sip, S("INVITE")) && r->sip.from_server;
}

bool callee_authorise(request_t *r)
{
	return RUN(r, "24.379 6.3.2.2", from_server) && check_callee(r);
}

bool terminating_authorise(request_t *r)
{
	if(!request_is_for(r, &terminating_procedure)
			|| !NEW_FINDINGS(r, callee_facts))
		return false;
	callee_facts(r)->is_call = sip_is(&r->sip, S("INVITE"));
	if(!callee_authorise(r))
		return false;
	r->allowed = &terminating_procedure;
	return true;
}

/* The user's participating function if it is another server, else empty. */
static span_t server_of(ctx_t *ctx, const callee_t *callee)
{
	span_t home =
			home_of(ctx->arena, &relay_parameters.user_homes, callee->user);

	if(user_is_signed_on(ctx, &callee->record))
		return NO_SPAN;
	CLIENTS_EACH(client, &callee->record)
		home = span_or(home, client->server);
	home = span_or(home, role_psi(ROLE_PARTICIPATING));
	return role_is_at(ctx->arena, ROLE_PARTICIPATING, home) ? NO_SPAN : home;
}

verdict_t callee_reach(ctx_t *ctx, const service_t *service, callee_t *callee)
{
	request_t r = {
			.ctx = ctx, .arena = ctx->arena, .service = service, .read = true};
	span_t server;

	LEND_FINDINGS(&r, callee_facts, callee);
	if(!callee->record.id.len)
		callee->record = user_get(ctx, service, callee->user);
	/* An affiliation tells where its client is served. */
	CLIENTS_EACH(client, &callee->record)
		if(client->server.len && is_wanted(ctx, callee, client)
				&& client_wants(ctx->arena, client, callee->group))
			add_server(ctx->arena, callee, client->server, client_name(client));
	server = callee->count ? NO_SPAN : server_of(ctx, callee);
	if(server.len)
		add_server(ctx->arena, callee, server, NO_SPAN);
	if(callee->count && !user_is_admitted(&r, callee->user))
		callee->count = 0;
	if(ctx_failed(ctx))
		return (verdict_t){.status = 500};
	if(!r.verdict.status
			&& (!callee->count || user_is_signed_on(ctx, &callee->record)))
		check_callee(&r);
	/* The steps have cleared the arena's failure, but the sender's change must
	 * see it. */
	ctx->arena->failed |= r.verdict.status == 500;
	return callee->count ? (verdict_t){0} : r.verdict;
}

void device_route(arena_t *arena, const device_t *device, sip_t *request)
{
	request->uri = device->at.uri;
	route_through(arena, request, device->hop);
	if(device->at.path.len)
		headers_set(arena, &request->headers, H_ROUTE, device->at.path);
	else
		request->flow = device->at.flow;
	request->socket = device->at.socket;
}
