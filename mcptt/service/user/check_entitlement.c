/* Holds dialogs, calls and subscriptions against the present sign-ons, bars and
 * documents. */
#include "mcptt/service/user/check_entitlement.h"

#include "mcptt/format/asserted.h"
#include "mcptt/service/user/party.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/user/record_identity_set.h"
#include "mcptt/store/documents.h"

/* RFC 3325 9.1 allows a SIP and a tel URI, and RFC 5876 4.5 more. */
#define MAX_ALIASES 4

span_t user_exclusion(ctx_t *ctx, const service_t *service, span_t user)
{
	if(user_is_barred(ctx, user))
		return ENDED_BARRED;
	return profiles_are_disabled(ctx, service, user) ? ENDED_DISABLED : NO_SPAN;
}

bool client_is_disabled(ctx_t *ctx, const service_t *service, span_t user,
		const client_t *client)
{
	const profile_t *profile;

	if(client->server.len)
		return profiles_are_disabled(ctx, service, user);
	profile = profile_get(ctx, service, user, client->profile);
	return profile && profile->disabled;
}

bool user_is_admitted(request_t *r, span_t user)
{
	span_t exclusion = user_exclusion(r->ctx, r->service, user);

	return !exclusion.len
		   || request_refuse(r, 403, WARN_NONE, S("local policy"),
				   CAT(r->arena, user, S(" is "), exclusion));
}

bool sign_on_is_barred(request_t *r, span_t user)
{
	return request_refuse(r, 403, WARN_AUTHORISATION_FAILED,
			CAT(r->arena, r->service->spec, S(" 7.3")),
			CAT(r->arena, user, S(" is barred")));
}

void party_take_aliases(arena_t *arena, party_t *party, const sip_t *message)
{
	buf_t aliases = BUF(arena);
	size_t count = 0;

	if(!message->from_core || !party->identity.len)
		return;
	LIST_EACH(uri, asserted_list(arena, message))
		if(count < MAX_ALIASES && !uri_equal(arena, uri, party->identity)) {
			uri_list_add(&aliases, uri);
			count++;
		}
	party->aliases = buf_span(&aliases);
}

/* Ranks how surely the request comes from that client: by the ID that it tells,
 * by its Contact, or by its source address. */
static int likeness(request_t *r, const client_t *client)
{
	span_t id = info_get(&r->info, INFO_CLIENT_ID), instance;

	if(id.len && span_is(id, client->id))
		return 3;
	if(!value_param(
			   sip_header(&r->sip, H_CONTACT), S("+sip.instance"), &instance))
		instance = uri_key(r->arena, sip_contact(&r->sip));
	if(instance.len
			&& (span_eq(instance, client->contact)
					|| (client->id.len && span_find(instance, client->id))))
		return 2;
	return span_eq(r->sip.flow, client->contact)
		   || span_eq(r->sip.flow, client->source)
		   || span_eq(r->sip.flow, client->flow);
}

party_t party_of_request(request_t *r)
{
	party_t party = {0};
	user_t user;
	int best = 0;

	if(r->role != ROLE_PARTICIPATING)
		return party;
	party.identity = request_identity(r);
	if(!r->script.identity.len)
		party_take_aliases(r->arena, &party, &r->sip);
	user = user_get(r->ctx, r->service, request_user(r));
	CLIENTS_EACH(client, &user) {
		int rank;

		if(client->expires <= r->ctx->now
				|| !uri_equal(r->arena, client->identity, party.identity))
			continue;
		rank = user.count > 1 ? likeness(r, client) : 0;
		if(rank >= best)
			party.clients = list_with(r->arena,
					rank > best ? NO_SPAN : party.clients, client_name(client));
		best = rank > best ? rank : best;
	}
	return party;
}

/* The core may know the user by more identities than we do. An unknown identity
 * may end a call, but it may change a dialog's target only if it is a telephone
 * number. */
static bool may_be_unknown(const request_t *r, span_t identity)
{
	return uri_number(r->arena, identity).len
		   || !(sip_is(&r->sip, S("INVITE")) || sip_is(&r->sip, S("UPDATE"))
				   || sip_is(&r->sip, S("SUBSCRIBE")));
}

bool sender_is_party(request_t *r, const service_t *service, span_t user,
		const party_t *party)
{
	span_t asserted = r->script.identity, stranger = NO_SPAN;

	if(!asserted.len && r->sip.from_core)
		asserted = asserted_list(r->arena, &r->sip);
	LIST_EACH(identity, asserted) {
		span_t bound = identity;
		const binding_t *binding;
		bool is_others;

		if(uri_equal(r->arena, identity, party->identity))
			return true;
		binding = binding_find(r->ctx, service, &bound);
		is_others = binding && !uri_equal(r->arena, binding->user, user);
		if(!is_others
				&& (uri_equal(r->arena, bound, party->identity)
						|| uri_list_has(r->arena, party->aliases, identity)))
			return true;
		/* A server asserts its own identity, so at a server's end we refuse only
		 * an identity of another user. */
		if(is_others || (party->identity.len && !may_be_unknown(r, identity)))
			stranger = identity;
	}
	return !stranger.len
		   || request_refuse(r, 403, WARN_NONE, S("RFC 3261 12.2.2"),
				   CAT(r->arena, stranger, S(" speaks in a dialog of "), user));
}

static span_t group_ending(ctx_t *ctx, const user_in_call_t *who)
{
	const member_t *member = member_get(ctx, MCPTT, who->group, who->user);

	if(!member)
		return ENDED_DEAFFILIATED;
	return who->invited || rights_have(member->rights, MAY_JOIN)
						   || (who->started_call
								   && rights_have(member->rights, MAY_INITIATE))
				   ? NO_SPAN
				   : ENDED_UNAUTHORISED;
}

static bool may_be_in_private_call(
		arena_t *arena, const profile_t *profile, const user_in_call_t *who)
{
	if(!rights_have(profile->rights,
			   who->invited ? MAY_BE_CALLED : MAY_CALL_PRIVATELY))
		return false;
	return !who->peer.len
		   || (who->invited ? profile_takes_calls_from : profile_may_call)(
				   arena, profile, who->peer);
}

static span_t client_ending(ctx_t *ctx, const user_in_call_t *who, bool *lapsed)
{
	user_t user = user_get(ctx, MCPTT, who->user);
	const client_t *client = party_client(ctx, &user, who->party);
	const profile_t *profile;

	if(user_is_barred(ctx, who->user))
		return ENDED_BARRED;
	if(!client && !(who->emergency && party_has_lapsed(ctx, &user, who->party)))
		return ENDED_LOGGED_OFF;
	*lapsed = !client;
	profile = profile_get(
			ctx, MCPTT, who->user, client ? client->profile : who->profile);
	if(profile && profile->disabled)
		return ENDED_DISABLED;
	return who->idle || who->group.len
						   || may_be_in_private_call(ctx->arena,
								   profile ? profile : &no_profile, who)
				   ? NO_SPAN
				   : ENDED_UNAUTHORISED;
}

span_t participant_ending(ctx_t *ctx, const user_in_call_t *who, bool *lapsed)
{
	bool rests_on_emergency = false;
	span_t ending = who->party ? client_ending(ctx, who, &rests_on_emergency)
							   : user_exclusion(ctx, MCPTT, who->user);

	if(!ending.len && who->controlled && who->group.len)
		ending = group_ending(ctx, who);
	if(lapsed)
		*lapsed |= rests_on_emergency && !ending.len;
	return ending;
}

span_t subscription_ending(
		ctx_t *ctx, const subscription_t *subscription, right_t right)
{
	span_t id;
	const service_t *service = user_key_split(subscription->subscriber, &id);
	const party_t *party = &subscription->party;
	const profile_t *profile;
	const client_t *client;
	user_t user;

	if(!service || user_is_barred(ctx, id))
		return S("rejected");
	/* Another server sees to its own users' sign-ons. */
	if(!party->identity.len)
		return profiles_are_disabled(ctx, service, id) ? S("rejected")
													   : NO_SPAN;
	user = user_get(ctx, service, id);
	client = party_client(ctx, &user, party);
	if(!client)
		return S("noresource");
	profile = profile_get(ctx, service, id, client->profile);
	if(!profile)
		profile = &no_profile;
	if(profile->disabled
			|| (right < RIGHT_COUNT && !rights_have(profile->rights, right)))
		return S("rejected");
	/* One of the clients that we cannot tell apart has gone. If the subscriber is
	 * another, it subscribes again at once (RFC 6665 4.1.3). */
	return party_is_whole(ctx, &user, party) ? NO_SPAN : S("deactivated");
}
