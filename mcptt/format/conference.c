#include "mcptt/format/conference.h"

#include <gnutls/crypto.h>

#include "mcptt/base/uri.h"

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

static bool is_present(const xml_t *user)
{
	static const span_t absent[] = {SPAN_INIT("pending"),
			SPAN_INIT("dialing-out"), SPAN_INIT("dialing-in"),
			SPAN_INIT("alerting"), SPAN_INIT("disconnecting"),
			SPAN_INIT("disconnected")};
	bool any = false;

	if(span_is(xml_attribute(user, S("state")), S("deleted")))
		return false;
	XML_EACH(endpoint, user, S("endpoint")) {
		bool gone = span_is(xml_attribute(endpoint, S("state")), S("deleted"));

		for(size_t i = 0; i < COUNT(absent); i++)
			gone |= span_is(
					xml_text(xml_find(endpoint, S("status"))), absent[i]);
		if(!gone)
			return true;
		any = true;
	}
	return !any;
}

bool conference_read(arena_t *arena, const part_t *part,
		conference_t *conference, xml_fault_t *fault)
{
	const xml_t *root = xml_read_part(arena, part, S("conference-info"), fault);
	const xml_t *users = xml_find(root, S("users"));
	buf_t present = BUF(arena), left = BUF(arena);

	if(!root)
		return false;
	/* RFC 4575 4.4: an element is full unless it says otherwise. */
	*conference = (conference_t){
			.partial = span_is(xml_attribute(root, S("state")), S("partial"))
					   && (!users
							   || span_is(xml_attribute(users, S("state")),
									   S("partial")))};
	span_number(xml_attribute(root, S("version")), UINT32_MAX,
			&conference->version);
	XML_EACH(user, users, S("user")) {
		span_t entity = xml_attribute(user, S("entity"));

		if(!uri_is_valid(entity))
			return xml_refuse(fault, user, "a user's entity is not a URI");
		buf_item(is_present(user) ? &present : &left, S("|"),
				uri_key(arena, entity));
	}
	conference->present = buf_span(&present);
	conference->left = buf_span(&left);
	return true;
}
