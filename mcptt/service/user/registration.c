/* Finds which client a REGISTER comes from, and refreshes, moves or logs off that
 * client. */
#include "mcptt/service/user/registration.h"

#include "mcptt/service/user/check_identities.h"
#include "mcptt/service/user/reach.h"
#include "mcptt/service/user/change.h"

static bool is_direct(const request_t *r)
{
	return r->script.identity.len && r->sip.first_hop;
}

void client_take_address(request_t *r, client_t *client)
{
	client->source = is_direct(r) ? NO_SPAN : r->sip.flow;
	/* A large PUBLISH may have a connection of its own, which is soon closed. */
	if(client->by_register && !sip_is(&r->sip, S("REGISTER")))
		return;
	client->flow = is_direct(r) ? r->sip.flow : NO_SPAN;
	client->socket = is_direct(r) ? r->sip.socket : NO_SPAN;
}

static uint64_t call_id_of(const request_t *r)
{
	span_t call_id = sign_on_facts(r)->call_id;

	return call_id.len ? span_fingerprint(call_id) : 0;
}

void client_take_contact(request_t *r, client_t *client)
{
	/* A client that signed on by PUBLISH is known by its address. */
	if(client->by_register)
		client->contact = sign_on_facts(r)->contact;
	else if(is_direct(r) && span_eq(client->contact, client->flow))
		client->contact = r->sip.flow;
	client->call_id = call_id_of(r);
	if(r->script.identity.len || !sign_on_facts(r)->route.len)
		client_take_address(r, client);
}

static bool has_contact_of(request_t *r, const client_t *client)
{
	return sign_on_facts(r)->contact.len
		   && (span_eq(client->contact, sign_on_facts(r)->contact)
				   || (!client->by_register
						   && span_eq(client->contact, r->sip.flow)));
}

/* Whether the device has no +sip.instance, so that only its Contact URI tells it
 * from others. */
static bool is_nameless(span_t contact)
{
	return uri_is_sip(contact);
}

/* Ranks how surely a REGISTER with an unknown Contact comes from that client. */
static int likeness(request_t *r, const client_t *client)
{
	if(!is_nameless(client->contact))
		return 0;
	/* RFC 3261 10.2 */
	if(client->call_id && client->call_id == call_id_of(r))
		return 4;
	if(!is_direct(r) || !client->flow.len)
		return 0;
	if(port_flow_is_open(r->arena, client->flow))
		return client_may_have_moved(client, sign_on_facts(r)->contact);
	return 2
		   + contacts_differ_only_in_port(
				   client->contact, sign_on_facts(r)->contact);
}

/* The client of that identity that sent the REGISTER, if we can tell. A handset
 * that reconnects comes with a new Contact. */
static client_t *registrant(
		request_t *r, const user_t *user, span_t identity, bool may_have_moved)
{
	client_t *found = NULL, *last = NULL;
	size_t count = 0;
	int best = 0;

	CLIENTS_EACH(client, user) {
		int rank;

		if(!uri_equal(r->arena, client->identity, identity))
			continue;
		if(has_contact_of(r, client))
			return client;
		last = client;
		count++;
		rank = may_have_moved ? likeness(r, client) : 0;
		if(rank > best) {
			best = rank;
			found = client;
		}
	}
	/* Behind a core we cannot see the connections, but if there is only one
	 * client, it must be the sender. */
	if(!found && count == 1 && may_have_moved && !r->script.identity.len
			&& is_nameless(last->contact))
		return last;
	return found;
}

static void refresh(request_t *r, client_t *client)
{
	const sign_on_t *sign_on = sign_on_facts(r);

	client->route = span_or(sign_on->route, client->route);
	if(sign_on->listed.len)
		client->called = identity_to_call(r, client->identity);
	if(client->by_register && !client->by_publish)
		client->expires = r->ctx->now + SECONDS(sign_on->seconds);
}

/* While the old way may still work, only the Call-ID proves that the client has
 * moved. Without that proof we remember the old way. */
static void move(request_t *r, client_t *client)
{
	if(!has_contact_of(r, client) && client->call_id != call_id_of(r)
			&& !client->former_contact.len) {
		client->former_contact = client->contact;
		client->former_flow = client->flow;
	}
	client_take_contact(r, client);
}

/* The Contact that has gone may have been another device's after all, so the
 * client goes back to its former one. */
static bool move_back(request_t *r, client_t *client)
{
	if(!client->former_contact.len || !sign_on_facts(r)->contact.len
			|| (client->former_flow.len
					&& !port_flow_is_open(r->arena, client->former_flow)))
		return false;
	client->contact = client->former_contact;
	client->flow = client->former_flow;
	client->call_id = 0;
	client->former_contact = client->former_flow = NO_SPAN;
	return true;
}

static void follow(request_t *r, user_change_t *change, span_t identity,
		const claim_t *claim)
{
	const sign_on_t *sign_on = sign_on_facts(r);
	bool may_have_moved = sign_on->seconds && !claim->dropped
						  && is_nameless(sign_on->contact);
	client_t *sender = registrant(r, &change->user, identity, may_have_moved);
	/* Behind a core we cannot see whose connection has closed, and the core
	 * reaches all clients alike. */
	bool for_all = !sign_on->contact.len
				   || (may_have_moved && !sender && !r->script.identity.len);

	if(sender)
		move(r, sender);
	for(size_t i = change->user.count; i--;) {
		client_t *client = &change->user.client[i];

		if(span_eq(client->former_contact, sign_on->contact))
			client->former_contact = client->former_flow = NO_SPAN;
		/* Another device may share the identity. */
		if(!uri_equal(r->arena, client->identity, identity)
				|| !(for_all || !client->contact.len
						|| has_contact_of(r, client)))
			continue;
		if(sign_on->seconds && !(claim->dropped && client->by_register))
			refresh(r, client);
		else if(!move_back(r, client))
			PULL(change->user.client, change->user.count, i);
	}
}

bool registration_follow(
		request_t *r, const service_t *service, const claim_t *claim)
{
	LIST_EACH(identity, sign_on_facts(r)->set.members) {
		const binding_t *binding = binding_get(r->ctx, service, identity);
		user_change_t change;

		if(!binding)
			continue;
		change = user_open(r->ctx, service, binding->user);
		follow(r, &change, identity, claim);
		if(!user_commit(r, &change))
			return false;
	}
	return !ctx_failed(r->ctx) || request_fail(r, S("out of memory"));
}

bool registration_withdraw(request_t *r)
{
	const identity_set_t *set = &sign_on_facts(r)->set;

	if(!set->name.len)
		return true;
	LIST_EACH(identity, identity_set_named(r->ctx, set->name).members)
		for(size_t i = 0; i < COUNT(services); i++)
			if(!uri_list_has(r->arena, set->members, identity)
					&& binding_get(r->ctx, &services[i], identity)
					&& user_unbind(r->ctx, &services[i], identity) == 500)
				return request_fail(r, CAT(r->arena, S("the end of "), identity,
											   S(" cannot be stored")));
	return true;
}
