/* Reads identity sets from the users' table, and finds bindings through them. */
#include "mcptt/service/user/record_identity_set.h"

#include "mcptt/base/uri.h"

identity_set_t identity_set_named(ctx_t *ctx, span_t name)
{
	user_t record = user_get(ctx, &identity_sets, name);
	identity_set_t set = {.name = record.id};
	buf_t members = BUF(ctx->arena);

	CLIENTS_EACH(member, &record) {
		if(member->expires <= ctx->now
				|| client_is_ousted(ctx, &identity_sets, record.id, member))
			continue;
		buf_item(&members, S("|"), member->identity);
		set.registered = member->by_register;
	}
	set.members = buf_span(&members);
	return set;
}

identity_set_t identity_set_of(ctx_t *ctx, span_t identity)
{
	span_t number = uri_number(ctx->arena, identity);
	const binding_t *binding =
			binding_get(ctx, &identity_sets, span_or(number, identity));

	return binding ? identity_set_named(ctx, binding->user)
				   : (identity_set_t){0};
}

const binding_t *binding_among(
		ctx_t *ctx, const service_t *service, span_t identities, span_t *bound)
{
	LIST_EACH(identity, identities) {
		const binding_t *binding = binding_get(ctx, service, identity);

		if(binding) {
			*bound = identity;
			return binding;
		}
	}
	return NULL;
}

const binding_t *binding_find(
		ctx_t *ctx, const service_t *service, span_t *identity)
{
	const binding_t *binding = binding_get(ctx, service, *identity);

	return binding ? binding
				   : binding_among(ctx, service,
						   identity_set_of(ctx, *identity).members, identity);
}

bool any_is_bound(ctx_t *ctx, span_t identities)
{
	span_t unused;

	return binding_among(ctx, MCPTT, identities, &unused)
		   || binding_among(ctx, MCDATA, identities, &unused);
}
