/* Reads a REGISTER or a PUBLISH of settings, verifies its tokens, and finds the
 * client that it is about. */
#include "mcptt/service/user/check_sign_on.h"

#include "mcptt/core/steps.h"
#include "mcptt/service/user/access.h"
#include "mcptt/service/user/body_presence.h"
#include "mcptt/service/user/body_registration.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/check_identities.h"
#include "mcptt/service/user/check_publication.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/user/service.h"
#include "mcptt/store/documents.h"

DEFINE_FINDINGS(sign_on_facts);

#define DEFAULT_SECONDS 3600

static claim_t *claim_for(const request_t *r, const service_t *service)
{
	return &sign_on_facts(r)->claims[service - services];
}

bool is_third_party_register(request_t *r)
{
	uri_parts_t parts;

	if(!r->sip.from_core || !role_is_ours(ROLE_PARTICIPATING))
		return false;
	if(r->sip.body.len
			&& (!request_is_readable(r) || r->info_part
					|| mime_find(&r->mime, S(TYPE_SIP), NULL)))
		return true;
	/* Only a registrar writes that header. */
	if((sip_header(&r->sip, H_P_ASSOCIATED_URI).len && register_is_the_cores(r))
			|| identity_set_of(r->ctx, r->sip.to).registered)
		return true;
	/* A PSI may be the bare domain, which every registration is sent to. */
	if(uri_split(r->sip.uri, &parts) && parts.user.len
			&& role_is_at(r->arena, ROLE_PARTICIPATING, r->sip.uri))
		return true;
	for(const service_t *service = services;
			service < services + COUNT(services); service++) {
		const binding_t *binding = binding_get(r->ctx, service, r->sip.to);
		user_t user = binding ? user_get(r->ctx, service, binding->user)
							  : (user_t){0};

		CLIENTS_EACH(client, &user)
			/* The gateway's phones have a route too, but register here. */
			if(client->route.len && !client_is_gateways(client)
					&& uri_equal(r->arena, client->identity, r->sip.to))
				return true;
	}
	return false;
}

static bool read_claim(request_t *r, const info_t *info)
{
	claim_t *claim = claim_for(r, info->service);

	claim->token = info_get(info, INFO_ACCESS_TOKEN);
	claim->client = info_get(info, INFO_CLIENT_ID);
	return !claim->client.len || client_id_is_valid(claim->client)
		   || request_malformed(r, S("client ID"),
				   "too long, or has a character that is not allowed", NO_SPAN);
}

static span_t expires_of(arena_t *arena, const sip_t *request)
{
	span_t text = sip_header(request, H_EXPIRES);

	if(sip_is(request, S("REGISTER")))
		value_param(registration_contact(arena, request), S("expires"), &text);
	return text;
}

static bool read_seconds(request_t *r)
{
	span_t text = expires_of(r->arena, &r->sip);
	uint64_t *seconds = &sign_on_facts(r)->seconds;

	*seconds = DEFAULT_SECONDS;
	if(text.len && !span_number(text, UINT32_MAX, seconds))
		return request_malformed(r, S("Expires"), "not a number", NO_SPAN);
	/* A third-party REGISTER tells what its registrar has already granted. */
	if(user_parameters.max_expires
			&& (sip_is(&r->sip, S("PUBLISH")) || r->script.identity.len)
			&& *seconds > (uint64_t)user_parameters.max_expires)
		*seconds = (uint64_t)user_parameters.max_expires;
	return true;
}

/* 7.3.2 */
static bool identity_is_registered(request_t *r)
{
	sign_on_facts(r)->identity =
			span_or(r->script.identity, r->sip.from_core ? r->sip.to : NO_SPAN);
	if(!r->script.identity.len)
		sign_on_facts(r)->route = sip_contact(&r->sip);
	return uri_is_valid(sign_on_facts(r)->identity)
		   || BECAUSE(r, r->sip.flow,
				   S(" is not in trusted_core and the script asserted no "
					 "identity, or To is not valid"));
}

static void read_contact(request_t *r, const sip_t *own)
{
	span_t contact = registration_contact(r->arena, own);

	sign_on_facts(r)->call_id = own->call_id;
	if(!value_param(contact, S("+sip.instance"), &sign_on_facts(r)->contact)
			&& uri_is_sip(value_uri(contact)))
		sign_on_facts(r)->contact = uri_key(r->arena, value_uri(contact));
	if(sign_on_facts(r)->contact.len > URI_MAX_LENGTH)
		sign_on_facts(r)->contact.len = URI_MAX_LENGTH;
	if(!sign_on_facts(r)->contact.len)
		return;
	claim_for(r, MCPTT)->dropped =
			!sip_has_feature(r->arena, own, H_CONTACT, S(TAG_MCPTT), NO_SPAN)
			&& !sip_has_feature(
					r->arena, own, H_CONTACT, S(TAG_ICSI), MCPTT->icsi);
	claim_for(r, MCDATA)->dropped =
			!span_find(text_unescape(r->arena, contact), S(".mcdata"));
}

static bool read_claims(request_t *r, const sip_t *own)
{
	xml_fault_t fault;
	mime_t mime;

	if(!request_read_parts(r, own, &mime))
		return false;
	for(const service_t *service = services;
			service < services + COUNT(services); service++) {
		const part_t *part = mime_find(&mime, service->info_type, NULL);
		info_t info;

		if(!part)
			continue;
		r->service = service;
		if(!info_read(r->arena, service, part, &info, &fault))
			return request_bad_xml(
					r, CAT(r->arena, service->name, S("-info")), &fault);
		if(info.encrypted)
			return request_encrypted(r);
		if(!read_claim(r, &info))
			return false;
	}
	return true;
}

static bool register_is_readable(request_t *r)
{
	const char *problem;
	sip_t inner;

	problem = registration_read(r->arena, &r->mime, &inner);
	if(problem)
		return request_malformed(r, S(TYPE_SIP), problem, NO_SPAN);
	/* If the REGISTER has the token in its own body, its Contact is the client's
	 * too. */
	if(!inner.method.len && (r->script.identity.len || r->info_part)) {
		inner = r->sip;
		sign_on_facts(r)->route =
				r->script.identity.len ? NO_SPAN : sign_on_facts(r)->route;
	}
	read_contact(r, &inner);
	if(!read_seconds(r) || !read_claims(r, &inner))
		return false;
	/* One device deregisters, while another keeps the identity registered. */
	if(sign_on_facts(r)->contact.len
			&& span_eq(expires_of(r->arena, &inner), S("0")))
		for(size_t i = 0; i < COUNT(services); i++)
			sign_on_facts(r)->claims[i] = (claim_t){.dropped = true};
	identities_of_register(r);
	return true;
}

static bool publish_is_readable(request_t *r)
{
	sign_on_t *sign_on = sign_on_facts(r);
	const part_t *part = mime_find(&r->mime, S(TYPE_SETTINGS), NULL);
	const claim_t *claim = claim_for(r, r->service);
	xml_fault_t fault;

	sign_on->tag = sip_header(&r->sip, H_SIP_IF_MATCH);
	if(!read_seconds(r) || (r->info_part && !read_claim(r, &r->info)))
		return false;
	sign_on->has_settings = part;
	if(part
			&& !settings_read(
					r->arena, part, claim->client, &sign_on->settings, &fault))
		return request_bad_xml(r, S("poc-settings"), &fault);
	if(!part && !sign_on->tag.len && sign_on->seconds && !claim->token.len)
		return request_malformed(
				r, S("poc-settings"), "the part is missing", NO_SPAN);
	if(!part && !r->info_part && r->mime.count)
		return publication_type_refuse(r, S(TYPE_SETTINGS));
	/* The tag of a removal names no client, and there is nothing left to refresh. */
	sign_on->after_removal = tag_is_of_removal(sign_on->tag)
							 && (sign_on->seconds ? part || claim->token.len
												  : claim->client.len > 0);
	if(sign_on->after_removal)
		sign_on->tag = NO_SPAN;
	return true;
}

/* Logging off needs no token, so one that has expired does not prevent it. */
static bool signs_on(const request_t *r, const service_t *service)
{
	return sign_on_facts(r)->seconds && claim_for(r, service)->token.len;
}

static bool identity_is_asserted(request_t *r)
{
	sign_on_facts(r)->identity = request_identity(r);
	identities_of_publish(r);
	return sign_on_facts(r)->identity.len || !signs_on(r, r->service)
		   || caller_is_bound(r);
}

static const char *check_token(
		request_t *r, const service_t *service, access_t *access)
{
	const char *fault =
			access_verify(r->ctx, claim_for(r, service)->token, access);

	if(fault)
		return fault;
	if(!access_has_scope(access, service, SCOPE_SERVICE))
		return "lacks this service's scope";
	return access->ids[service - services].len
				   ? NULL
				   : "has no valid ID for this service";
}

/* A 403 would send the user back to the login for a token that may be sound. */
static bool token_refuse(request_t *r, const char *fault, bool awaits_keys)
{
	span_t why = CAT(r->arena, S("the access token of "),
			sign_on_facts(r)->identity, S(" "), span_of(fault));

	return awaits_keys ? request_put_off(r, S("RFC 3261 21.5.1"), why)
					   : BECAUSE(r, why);
}

static bool tokens_are_valid(request_t *r)
{
	for(const service_t *service = services;
			service < services + COUNT(services); service++) {
		claim_t *claim = claim_for(r, service);
		const char *fault;
		access_t access;
		span_t other;

		if(!signs_on(r, service))
			continue;
		fault = check_token(r, service, &access);
		r->service = service;
		if(fault)
			return token_refuse(r, fault, access.awaits_keys);
		claim->user = access.ids[service - services];
		other = access.ids[(service == MCPTT ? MCDATA : MCPTT) - services];
		if(user_is_barred(r->ctx, claim->user))
			return sign_on_is_barred(r, claim->user);
		/* The user may have been barred before we knew that both IDs are the same
		 * user's. */
		if(other.len && user_is_barred(r->ctx, other))
			return sign_on_is_barred(r, other);
	}
	return true;
}

/* Two devices of one user may each have a SIM, and share a public identity. That
 * identity leads to only one of the two. */
static bool shares_identity(
		ctx_t *ctx, const client_t *client, const claim_t *claim)
{
	return client->called.len
		   && uri_list_has(ctx->arena,
				   identity_set_of(ctx, client->called).members,
				   claim->identity);
}

client_t *claimed_client(ctx_t *ctx, const user_t *user,
		const sign_on_t *sign_on, const claim_t *claim)
{
	client_t *nameless = NULL;

	CLIENTS_EACH(client, user) {
		bool same_identity =
				uri_equal(ctx->arena, client->identity, claim->identity);

		/* Only a token moves a client to another identity. */
		if(client->expires <= ctx->now || client->server.len
				|| (!same_identity && (!claim->token.len || !sign_on->seconds)
						&& !shares_identity(ctx, client, claim)))
			continue;
		if(sign_on->tag.len ? span_eq(client->settings_tag, sign_on->tag)
							: claim->client.len
									  && span_is(client->id, claim->client))
			return client;
		if(!sign_on->tag.len && same_identity
				&& (!client->id.len
						|| (!claim->client.len && !claim->token.len)))
			nameless = client;
	}
	return nameless;
}

bool settings_tag_matches(ctx_t *ctx, const user_t *user,
		const sign_on_t *sign_on, const claim_t *claim)
{
	const client_t *client = claimed_client(ctx, user, sign_on, claim);

	if(sign_on->after_removal)
		return !client || !client->settings_tag.len;
	return client || !sign_on->tag.len;
}

static bool tag_is_known(request_t *r)
{
	claim_t *claim = claim_for(r, r->service);
	user_t user;

	/* Without an identity the next step has the better reason. */
	if(!sip_header(&r->sip, H_SIP_IF_MATCH).len
			|| !sign_on_facts(r)->identity.len)
		return true;
	user = user_get(r->ctx, r->service, span_or(claim->user, request_user(r)));
	return settings_tag_matches(r->ctx, &user, sign_on_facts(r), claim)
		   || BECAUSE(r, S("no publication of "), sign_on_facts(r)->identity,
				   S(" has that SIP-If-Match"));
}

/* 7.3.4 */
static bool client_is_bound(request_t *r)
{
	claim_t *claim = claim_for(r, r->service);
	user_t user;

	if(signs_on(r, r->service))
		return true;
	if(!caller_is_bound(r))
		return false;
	claim->user = request_user(r);
	user = user_get(r->ctx, r->service, claim->user);
	/* If another worker has just replaced the tag, the action answers 412. */
	return sign_on_facts(r)->tag.len
		   || claimed_client(r->ctx, &user, sign_on_facts(r), claim)
		   || (sign_on_facts(r)->seconds
				   && operators_client(
						   r->ctx, &user, sign_on_facts(r)->identity))
		   || BECAUSE(r, S("the client "), claim->client, S(" of "),
				   claim->user, S(" is not signed on"));
}

static bool names_own_user(request_t *r)
{
	span_t named = info_get(&r->info, INFO_REQUEST_URI),
		   user = claim_for(r, r->service)->user;

	return !named.len || uri_equal(r->arena, named, user)
		   || BECAUSE(r, user, S(" publishes the settings of "), named);
}

bool client_fits(request_t *r, const service_t *service, const user_t *user)
{
	const profile_t *profile =
			profile_get(r->ctx, service, user->id, DEFAULT_PROFILE);
	uint64_t limit = profile && profile->max_clients != NO_LIMIT
							 ? profile->max_clients
							 : service_config_get(r->ctx, service).max_clients;
	size_t count = 0;

	CLIENTS_EACH(client, user)
		count += client->expires > r->ctx->now;
	if(count < limit && count < MAX_CLIENTS_PER_USER)
		return true;
	r->service = service;
	return request_refuse(r, 486,
			service == MCDATA ? WARN_DATA_TOO_MANY_CLIENTS
							  : WARN_TOO_MANY_CLIENTS,
			CAT(r->arena, service->spec, S(" 7.3")),
			CAT(r->arena, user->id, S(" has "), text_number(r->arena, count),
					S(" clients already")));
}

/* A user who is not signed on can make no emergency call, so sign-ons may use
 * half of the memory reserve. The other half is for the calls themselves. */
static bool has_room_for_client(request_t *r)
{
	if(2 * port_shared_percent_free() >= (unsigned)config.min_free_memory)
		return true;
	request_retry_later(r);
	return BECAUSE(r, S("free shared memory is below half of min_free_memory"));
}

/* A client that is signed on already needs no more room. */
static bool clients_fit(request_t *r)
{
	for(const service_t *service = services;
			service < services + COUNT(services); service++) {
		const claim_t *claim = claim_for(r, service);
		user_t user;

		if(!signs_on(r, service))
			continue;
		user = user_get(r->ctx, service, claim->user);
		if(!claimed_client(r->ctx, &user, sign_on_facts(r), claim)
				&& !(client_fits(r, service, &user) && has_room_for_client(r)))
			return false;
	}
	return true;
}

static bool set_fits(request_t *r)
{
	span_t name = sign_on_facts(r)->set.name;

	return !name.len || !sign_on_facts(r)->seconds
		   || identity_set_named(r->ctx, name).members.len
		   || has_room_for_client(r);
}

static const step_t by_register[] = {
		{"identity", identity_is_registered, 403, WARN_AUTHORISATION_FAILED},
		{"body", register_is_readable, 400, WARN_NONE},
		{"token", tokens_are_valid, 403, WARN_AUTHORISATION_FAILED},
		{"clients", clients_fit, 500, WARN_NONE},
		{"identities", set_fits, 500, WARN_NONE},
};

static const step_t by_publish[] = {
		{"service", is_for_our_service, 403, WARN_NONE},
		{"body", publish_is_readable, 400, WARN_NONE},
		{"identity", identity_is_asserted, 403, WARN_AUTHORISATION_FAILED},
		{"token", tokens_are_valid, 403, WARN_AUTHORISATION_FAILED},
		{"SIP-If-Match", tag_is_known, 412, WARN_NONE},
		{"binding", client_is_bound, 404, WARN_USER_UNKNOWN},
		{"user", names_own_user, 403, WARN_AUTHORISATION_FAILED},
		{"clients", clients_fit, 500, WARN_NONE},
};

bool sign_on_authorise(request_t *r)
{
	if(!NEW_FINDINGS(r, sign_on_facts))
		return false;
	if(sip_is(&r->sip, S("REGISTER")))
		return RUN_FOR(r, &register_procedure, "7.3.2", by_register);
	return request_is_for(r, &settings_procedure)
		   && RUN_FOR(r, &settings_procedure, "7.3.3", by_publish);
}
