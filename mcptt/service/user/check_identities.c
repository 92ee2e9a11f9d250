/* Works out the identity set that a REGISTER or a PUBLISH implies. */
#include "mcptt/service/user/check_identities.h"

#include "mcptt/format/asserted.h"
#include "mcptt/service/user/body_registration.h"
#include "mcptt/service/user/check_sign_on.h"

static void add_member(buf_t *members, span_t identity)
{
	if(!uri_list_has(members->arena, buf_span(members), identity))
		uri_list_add(members, identity);
}

/* A client may be bound to a spelling of the number that this request does not
 * have. */
static void add_number(ctx_t *ctx, buf_t *members, span_t number)
{
	add_member(members, number);
	LIST_EACH(known, identity_set_of(ctx, number).members)
		if(span_eq(uri_number(ctx->arena, known), number)
				&& any_is_bound(ctx, known))
			add_member(members, known);
}

static span_t members_of(ctx_t *ctx, span_t first, span_t others)
{
	buf_t members = BUF(ctx->arena);
	size_t count = 0;

	LIST_EACH(identity, list_with(ctx->arena, first, others)) {
		span_t number;

		if(count == MAX_IDENTITIES_PER_SET)
			break;
		if(uri_list_has(ctx->arena, buf_span(&members), identity))
			continue;
		count++;
		uri_list_add(&members, identity);
		number = uri_number(ctx->arena, identity);
		if(number.len)
			add_number(ctx, &members, number);
	}
	return buf_span(&members);
}

static void settle_claims(request_t *r, span_t identity, span_t members)
{
	for(size_t i = 0; i < COUNT(services); i++) {
		claim_t *claim = &sign_on_facts(r)->claims[i];

		claim->identity = identity;
		if(members.len)
			binding_among(r->ctx, &services[i],
					list_with(r->arena, identity, members), &claim->identity);
	}
}

bool register_is_the_cores(request_t *r)
{
	/* TS 24.229 5.4.1.7: in a third-party REGISTER, From is the S-CSCF. */
	return r->sip.first_hop
		   || (r->sip.core_only && !r->info_part
				   && !uri_equal(r->arena, r->sip.from, r->sip.to));
}

/* A core may send a REGISTER for each identity of one set. */
static bool is_same_set(request_t *r, const identity_set_t *known)
{
	span_t listed = members_of(r->ctx, known->name,
			list_with(r->arena, sign_on_facts(r)->identity,
					sign_on_facts(r)->listed));

	return span_eq(list_distinct(r->arena, listed),
			list_distinct(r->arena, known->members));
}

static identity_set_t registered_set(request_t *r)
{
	span_t identity = sign_on_facts(r)->identity,
		   listed = sign_on_facts(r)->listed;
	identity_set_t known = identity_set_of(r->ctx, identity);
	identity_set_t set = {identity, members_of(r->ctx, identity, listed), true};

	if(known.registered && (!listed.len || is_same_set(r, &known)))
		return known;
	if(!listed.len && (known.name.len || !uri_number(r->arena, identity).len))
		set.name = NO_SPAN;
	return set;
}

void identities_of_register(request_t *r)
{
	sign_on_t *sign_on = sign_on_facts(r);

	sign_on->set.members = sign_on->identity;
	if(!r->script.identity.len) {
		if(register_is_the_cores(r))
			sign_on->listed =
					registration_identities(r->arena, &r->sip, &r->mime);
		sign_on->set = registered_set(r);
	}
	settle_claims(r, sign_on->identity, sign_on->set.members);
}

/* If no REGISTER has listed the identities, those that the core asserts serve
 * instead. */
void identities_of_publish(request_t *r)
{
	sign_on_t *sign_on = sign_on_facts(r);
	span_t asserted = asserted_list(r->arena, &r->sip);
	span_t identity = sign_on->identity;
	bool registered = false;

	settle_claims(r, identity, NO_SPAN);
	if(r->script.identity.len || !identity.len
			|| !sign_on->claims[r->service - services].token.len)
		return;
	LIST_EACH(value, asserted) {
		identity_set_t known = identity_set_of(r->ctx, value);

		registered = known.registered;
		if(!registered)
			continue;
		/* The identity must be a member of the set, or the other members would
		 * not lead to it. */
		if(!request_user(r).len)
			settle_claims(r,
					uri_list_has(r->arena, known.members, value)
							? value
							: uri_number(r->arena, value),
					NO_SPAN);
		break;
	}
	sign_on->listed = members_of(r->ctx, span_cut(&asserted, '|'), asserted);
	sign_on->set.members = members_of(r->ctx, identity, sign_on->listed);
	if(!registered
			&& (span_chr(sign_on->set.members, LIST_SEPARATOR)
					|| uri_number(r->arena, identity).len))
		sign_on->set.name = identity;
}

span_t identity_to_call(request_t *r, span_t identity)
{
	span_t listed = sign_on_facts(r)->listed;

	if(uri_list_has(r->arena, listed, identity))
		return NO_SPAN;
	LIST_EACH(uri, listed)
		if(uri_is_sip(uri))
			return uri;
	return span_cut(&listed, LIST_SEPARATOR);
}
