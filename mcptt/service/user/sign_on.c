/* Adds, updates and removes the client of an allowed REGISTER or PUBLISH, and
 * answers the request. */
#include "mcptt/service/user/sign_on.h"

#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/check_identities.h"
#include "mcptt/service/user/check_publication.h"
#include "mcptt/service/user/identity_set.h"
#include "mcptt/service/user/profile_groups.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/user/registration.h"
#include "mcptt/store/documents.h"

/* This is checked again under the lock, as another worker may have replaced the
 * entity tag. */
static bool tag_still_holds(
		request_t *r, user_change_t *change, const claim_t *claim)
{
	return settings_tag_matches(r->ctx, &change->user, sign_on_facts(r), claim)
		   || request_refuse(r, 412, WARN_NONE, S("RFC 3903 section 6"),
				   S("another request changed the publication first"));
}

/* The claimed client, made if it is new. NULL leaves a verdict. */
static client_t *take_client(
		request_t *r, user_change_t *change, const claim_t *claim, bool *is_new)
{
	const sign_on_t *sign_on = sign_on_facts(r);
	client_t *client = claimed_client(r->ctx, &change->user, sign_on, claim);

	/* The user may have been barred since the check. */
	if(user_is_barred(r->ctx, claim->user)) {
		sign_on_is_barred(r, claim->user);
		return NULL;
	}
	*is_new = !client
			  || (claim->token.len && !client->by_register
					  && !client->by_publish);

	if(!client && !client_fits(r, change->service, &change->user))
		return NULL;
	if(!client)
		client = claim->token.len
						 ? client_add(change, claim->identity)
						 : client_adopt(change, claim->identity, claim->client);
	if(!client) {
		request_refuse(r, 404, WARN_USER_UNKNOWN, S("24.379 7.3.4"),
				S("the client has just logged off"));
		return NULL;
	}
	client->id = span_or(client->id, claim->client);
	if(claim->token.len) {
		if(sign_on->listed.len || !span_eq(client->identity, claim->identity))
			client->called = identity_to_call(r, claim->identity);
		client->identity = claim->identity;
		client->since = r->ctx->now;
		client->by_operator = false;
	}
	return client;
}

static void tell_of_other_devices(
		request_t *r, const user_change_t *change, mime_t *body)
{
	size_t count = 0;
	info_t info;

	CLIENTS_EACH(client, &change->user)
		count += !client->server.len;
	if(count < 2)
		return;
	info = info_new(r->arena, change->service);
	info_set_flag(r->arena, &info, INFO_MULTIPLE_DEVICES, true);
	mime_add(r->arena, body, change->service->info_type,
			info_write(r->arena, &info));
}

static bool register_client(request_t *r, const service_t *service,
		const claim_t *claim, mime_t *body)
{
	user_change_t change = user_open(r->ctx, service, claim->user);
	bool is_new;
	client_t *client = take_client(r, &change, claim, &is_new);

	if(!client)
		return user_refuse(r, &change);
	client->expires = r->ctx->now + SECONDS(sign_on_facts(r)->seconds);
	/* The latest token decides which kind of refresh prolongs it. */
	client->by_register = true;
	client->by_publish = false;
	client->former_contact = client->former_flow = NO_SPAN;
	client_take_contact(r, client);
	client->route = sign_on_facts(r)->route;
	if(is_new)
		profile_groups_start(&change, client);
	tell_of_other_devices(r, &change, body);
	return user_commit(r, &change);
}

/* An identity set is stored before its clients, and removed after the last of
 * them. */
static bool register_all(request_t *r, mime_t *body)
{
	const sign_on_t *sign_on = sign_on_facts(r);
	const identity_set_t *set = &sign_on->set;

	if(!registration_withdraw(r)
			|| (set->name.len && sign_on->seconds
					&& !identity_set_register(r, set, sign_on->seconds)))
		return false;
	for(size_t i = 0; i < COUNT(services); i++) {
		const claim_t *claim = &sign_on->claims[i];

		if(claim->user.len ? !register_client(r, &services[i], claim, body)
						   : !registration_follow(r, &services[i], claim))
			return false;
	}
	return !set->name.len || sign_on->seconds
		   || any_is_bound(r->ctx, set->members)
		   || identity_set_register(r, set, 0);
}

bool sign_on_register(request_t *r)
{
	bool third_party = !r->script.identity.len;
	mime_t body = {0};
	sip_t response;

	if(third_party && !accept_request(r))
		return !r->verdict.status;
	if(!register_all(r, &body))
		return false;
	response = response_to(r, 200);
	mime_write(r->arena, &body, &response);
	if(!third_party)
		return port_prepare_response(r->ctx, &response)
			   || request_fail(r, S("out of memory"));
	headers_add(r->arena, &response.headers, H_EXPIRES,
			text_number(r->arena, sign_on_facts(r)->seconds));
	if(sign_on_facts(r)->seconds && sign_on_facts(r)->route.len)
		headers_add(r->arena, &response.headers, H_CONTACT,
				CAT(r->arena, S("<"), sign_on_facts(r)->route, S(">;expires="),
						sip_header(&response, H_EXPIRES)));
	outbox_response(r->ctx, &response);
	return true;
}

/* 7.3.5 */
static void log_off(request_t *r, user_change_t *change, const claim_t *claim)
{
	const client_t *client;

	/* Without a tag or a client ID, every client of the identity is meant. */
	while((client = claimed_client(
				   r->ctx, &change->user, sign_on_facts(r), claim)))
		PULL(change->user.client, change->user.count,
				(size_t)(client - change->user.client));
}

static bool publish(request_t *r, user_change_t *change, const claim_t *claim,
		sip_t *response)
{
	const sign_on_t *sign_on = sign_on_facts(r);
	mime_t body = {0};
	bool is_new;
	client_t *client = take_client(r, change, claim, &is_new);
	uint64_t profile;

	if(!client)
		return false;
	profile = client->profile;
	/* Settings alone do not prolong what a REGISTER or an operator granted. */
	client->by_publish |= claim->token.len > 0;
	if(client->by_publish)
		client->expires = r->ctx->now + SECONDS(sign_on->seconds);
	client_take_address(r, client);
	/* A PUBLISH has no registered Contact, but comes from the same address. */
	if(r->script.identity.len && !client->by_register)
		client->contact = r->sip.flow;
	client->settings_tag = entity_tag_new(r);
	if(sign_on->has_settings) {
		client->answer_mode = sign_on->settings.answer_mode;
		client->profile = sign_on->settings.has_profile
								  ? sign_on->settings.profile
								  : DEFAULT_PROFILE;
	}
	if(sign_on->set.name.len)
		outbox_task(r->ctx, identity_set_assume, sign_on->set.members);
	if(is_new && claim->token.len)
		profile_groups_start(change, client);
	else if(client->profile != profile)
		profile_groups_follow(change, client);
	if(claim->token.len)
		tell_of_other_devices(r, change, &body);
	headers_add(r->arena, &response->headers, H_SIP_ETAG, client->settings_tag);
	mime_write(r->arena, &body, response);
	return true;
}

bool sign_on_publish(request_t *r)
{
	const claim_t *claim = &sign_on_facts(r)->claims[r->service - services];
	user_change_t change;
	sip_t response;

	if(!accept_request(r))
		return !r->verdict.status;
	response = response_granting(r, sign_on_facts(r)->seconds);
	change = user_open(r->ctx, r->service, claim->user);
	if(!tag_still_holds(r, &change, claim))
		return user_refuse(r, &change);
	if(!sign_on_facts(r)->seconds) {
		log_off(r, &change, claim);
		headers_add(r->arena, &response.headers, H_SIP_ETAG,
				CAT(r->arena, entity_tag_new(r), S(REMOVAL_MARK)));
	} else if(!publish(r, &change, claim, &response)) {
		return user_refuse(r, &change);
	}
	outbox_response(r->ctx, &response);
	return user_commit(r, &change);
}
