#include "mcptt/format/conference.h"

#include <gnutls/crypto.h>

#define NAMESPACE "urn:ietf:params:xml:ns:conference-info"
#define ANONYMOUS_BYTES 8

xml_t *conference_users(arena_t *arena, bool partial)
{
	xml_t *users = xml_new(arena, S("users"), S(NAMESPACE));

	if(partial)
		xml_set(arena, users, S("state"), S("partial"));
	return users;
}

void conference_add_user(
		arena_t *arena, xml_t *users, span_t entity, bool present)
{
	xml_t *user = xml_add(arena, users, S("user"), NO_SPAN), *endpoint;

	xml_set(arena, user, S("entity"), entity);
	if(!present) {
		xml_set(arena, user, S("state"), S("deleted"));
		return;
	}
	/* A device's address or client ID is nothing for the others to know. */
	endpoint = xml_add(arena, user, S("endpoint"), NO_SPAN);
	xml_set(arena, endpoint, S("entity"), entity);
	xml_add(arena, endpoint, S("status"), S("connected"));
}

span_t conference_write(arena_t *arena, span_t group, uint64_t version,
		bool partial, span_t users)
{
	xml_t *root = xml_new(arena, S("conference-info"), S(NAMESPACE));

	xml_set(arena, root, S("entity"), group);
	xml_set(arena, root, S("state"), partial ? S("partial") : S("full"));
	xml_set(arena, root, S("version"), text_number(arena, version));
	return xml_write_around(arena, root, users);
}

span_t anonymous_identity(arena_t *arena, span_t secret, span_t user)
{
	unsigned char digest[32] = {0};
	buf_t out = BUF(arena);

	arena->failed |= gnutls_hmac_fast(GNUTLS_MAC_SHA256, secret.s, secret.len,
							 user.s, user.len, digest)
					 < 0;
	buf_put(&out, S("sip:anonymous-"));
	for(size_t i = 0; i < ANONYMOUS_BYTES; i++)
		buf_hex(&out, digest[i]);
	buf_put(&out, S("@anonymous.invalid"));
	return buf_span(&out);
}
