/* Finds the sender's binding from the identities that are asserted for a request. */
#include "mcptt/service/user/identify.h"

#include "mcptt/format/asserted.h"
#include "mcptt/service/user/record_identity_set.h"

/* Whether another asserted identity of the same kind, a name or a number, belongs
 * to another user. Then one of the two is shared, and we cannot tell which. */
static bool is_contested(request_t *r, span_t user, span_t value, span_t others)
{
	bool is_number = others.len && uri_number(r->arena, value).len;

	LIST_EACH(other, others) {
		const binding_t *binding;

		if(is_number != (uri_number(r->arena, other).len > 0))
			break;
		binding = binding_find(r->ctx, r->service, &other);
		if(binding ? !uri_equal(r->arena, binding->user, user)
				   : identity_set_of(r->ctx, other).registered)
			return true;
	}
	return false;
}

/* RFC 3325 allows a SIP and a tel identity, and the first that has a binding
 * counts. One that the core has registered ends the search even without a
 * binding, because a number can be shared. */
void sender_identify(request_t *r)
{
	span_t values = r->script.identity;
	bool first = true;

	if(!values.len && r->sip.from_core)
		values = asserted_list(r->arena, &r->sip);
	LIST_EACH(uri, values) {
		const binding_t *binding = binding_get(r->ctx, r->service, uri);
		identity_set_t set = {0};
		span_t value = uri;

		if(!binding) {
			set = identity_set_of(r->ctx, uri);
			/* Only a REGISTER would tell us that a number has changed hands. */
			if(first || set.registered)
				binding = binding_among(r->ctx, r->service, set.members, &uri);
		}
		if(binding && is_contested(r, binding->user, value, uri_rest)) {
			r->identity = NO_SPAN;
			return;
		}
		if(first || binding)
			r->identity = uri;
		if(binding) {
			r->user = binding->user;
			r->selected_profile = binding->profile;
		}
		if(binding || set.registered)
			return;
		first = false;
	}
}
