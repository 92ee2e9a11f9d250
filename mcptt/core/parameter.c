/* Parses and looks up the kinds of parameter value that several services
 * have. */
#include "mcptt/core/parameter.h"

#include "mcptt/base/uri.h"
#include "mcptt/core/config.h"

const char *set_text(void *at, span_t value)
{
	*(span_t *)at = value;
	return value.len ? NULL : "a value";
}

const char *set_optional(void *at, span_t value)
{
	*(span_t *)at = value;
	return NULL;
}

const char *set_hop(void *at, span_t value)
{
	*(span_t *)at = value;
	return !value.len || uri_is_sip(value) ? NULL : "a SIP URI";
}

const char *add_text(void *at, span_t value)
{
	identities_t *texts = at;

	if(!value.len || !PUSH(config.arena, texts->items, texts->count))
		return "a value";
	texts->items[texts->count - 1] = value;
	return NULL;
}

const char *add_identity(void *at, span_t value)
{
	return uri_is_sip(value) ? add_text(at, value) : "a SIP URI";
}

const char *add_home(void *at, span_t value)
{
	homes_t *homes = at;
	/* The identity may have parameters of its own. */
	const char *split = span_find(value, S("=sip"));
	struct home *home = split && split > value.s
								? PUSH(config.arena, homes->items, homes->count)
								: NULL;

	if(home)
		*home = (struct home){span_range(value.s, split),
				span_range(split + 1, value.s + value.len)};
	return home && uri_is_sip(home->psi)
				   ? NULL
				   : "an identity or a domain, = and a SIP URI";
}

bool identities_have(arena_t *arena, const identities_t *identities, span_t uri)
{
	for(size_t i = 0; i < identities->count; i++)
		if(span_eq(uri, identities->items[i])
				|| uri_addresses(arena, uri, identities->items[i]))
			return true;
	return false;
}

span_t home_of(arena_t *arena, const homes_t *homes, span_t identity)
{
	span_t psi = NO_SPAN;
	uri_parts_t parts;

	for(size_t i = 0; i < homes->count; i++) {
		if(uri_equal(arena, homes->items[i].name, identity))
			return homes->items[i].psi;
		if(uri_split(identity, &parts)
				&& span_is(homes->items[i].name, parts.host))
			psi = homes->items[i].psi;
	}
	return psi;
}
