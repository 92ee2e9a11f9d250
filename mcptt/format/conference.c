/* Writes and reads conference-info documents, and follows their versions. */
#include "mcptt/format/conference.h"

#include <gnutls/crypto.h>

#include "mcptt/base/uri.h"
#include "mcptt/format/info.h"
#include "mcptt/format/service.h"

#define NAMESPACE "urn:ietf:params:xml:ns:conference-info"
#define ANONYMOUS_BYTES 8
#define ANONYMOUS_PREFIX "anonymous-"
#define ANONYMOUS_HOST "anonymous.invalid"

span_t endpoint_name(endpoint_status_t status)
{
	static const char *const names[ENDPOINT_UNCHANGED + 1] = {
			[ENDPOINT_CONNECTED] = "connected",
			[ENDPOINT_ON_HOLD] = "on-hold",
			[ENDPOINT_MUTED] = "muted-via-focus",
			[ENDPOINT_DIALING_IN] = "dialing-in",
			[ENDPOINT_ALERTING] = "alerting",
			[ENDPOINT_DIALING_OUT] = "dialing-out",
			[ENDPOINT_PENDING] = "pending",
			[ENDPOINT_DISCONNECTING] = "disconnecting",
			[ENDPOINT_GONE] = "disconnected",
	};

	return span_of(names[status]);
}

endpoint_status_t endpoint_named(span_t name)
{
	endpoint_status_t status = ENDPOINT_CONNECTED;

	while(status < ENDPOINT_UNCHANGED && !span_is(name, endpoint_name(status)))
		status++;
	return status;
}

xml_t *conference_users(arena_t *arena, bool partial)
{
	xml_t *users = xml_new(arena, S("users"), S(NAMESPACE));

	if(partial)
		xml_set(arena, users, S("state"), S("partial"));
	return users;
}

void conference_add_user(
		arena_t *arena, xml_t *users, span_t entity, endpoint_status_t status)
{
	xml_t *user = xml_add(arena, users, S("user"), NO_SPAN), *endpoint;

	xml_set(arena, user, S("entity"), entity);
	if(status == ENDPOINT_GONE) {
		xml_set(arena, user, S("state"), S("deleted"));
		return;
	}
	/* The endpoint repeats the user's entity, as the other participants must
	 * not learn a device's address or client ID. */
	endpoint = xml_add(arena, user, S("endpoint"), NO_SPAN);
	xml_set(arena, endpoint, S("entity"), entity);
	xml_add(arena, endpoint, S("status"), endpoint_name(status));
}

static span_t conference_write(arena_t *arena, span_t group, uint64_t version,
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
	buf_put(&out, S("sip:" ANONYMOUS_PREFIX));
	for(size_t i = 0; i < ANONYMOUS_BYTES; i++)
		buf_hex(&out, digest[i]);
	buf_put(&out, S("@" ANONYMOUS_HOST));
	return buf_span(&out);
}

/* Whether the entity is an anonymous URI (RFC 3323 4.1.1.3) that several users
 * may share. Those that anonymous_identity makes stand for one user each. */
static bool is_nameless(span_t entity)
{
	uri_parts_t parts;

	if(!uri_split(entity, &parts))
		return false;
	if(!span_is(parts.host, S(ANONYMOUS_HOST)))
		return span_is(parts.user, S("anonymous"));
	return !span_starts(parts.user, S(ANONYMOUS_PREFIX))
		   || parts.user.len
					  != strlen(ANONYMOUS_PREFIX) + (size_t)2 * ANONYMOUS_BYTES;
}

void conference_tell_apart(
		arena_t *arena, conference_t *conference, span_t source)
{
	map_t seen = MAP(arena);

	for(size_t i = 0; i < conference->count; i++) {
		span_t *entity = &conference->users[i].entity;
		size_t *count = is_nameless(*entity) ? map_at(&seen, *entity) : NULL;

		if(count)
			*entity = anonymous_identity(arena, source,
					CAT(arena, *entity, S(" "), text_number(arena, ++*count)));
	}
}

typedef enum
{
	STATE_FULL,
	STATE_PARTIAL,
	STATE_DELETED
} state_t;

/* RFC 4575 4.4: an element is full unless it says otherwise. */
static bool read_state(const xml_t *node, state_t *state, xml_fault_t *fault)
{
	span_t text = xml_attribute(node, S("state"));

	*state = span_is(text, S("partial"))   ? STATE_PARTIAL
			 : span_is(text, S("deleted")) ? STATE_DELETED
										   : STATE_FULL;
	return *state != STATE_FULL || !text.len || span_is(text, S("full"))
		   || xml_refuse(fault, node, "a state is not known");
}

static endpoint_status_t status_by(state_t state)
{
	return state == STATE_DELETED	? ENDPOINT_GONE
		   : state == STATE_PARTIAL ? ENDPOINT_UNCHANGED
									: ENDPOINT_CONNECTED;
}

static bool read_endpoint(
		const xml_t *endpoint, endpoint_status_t *status, xml_fault_t *fault)
{
	span_t name = xml_text(xml_find(endpoint, S("status")));
	state_t state;

	if(!read_state(endpoint, &state, fault))
		return false;
	*status = status_by(state);
	if(!name.len || state == STATE_DELETED)
		return true;
	*status = endpoint_named(name);
	return *status != ENDPOINT_UNCHANGED
		   || xml_refuse(fault, endpoint, "a status is not known");
}

static bool read_user(arena_t *arena, const xml_t *node,
		conference_user_t *user, xml_fault_t *fault)
{
	span_t entity = xml_attribute(node, S("entity"));
	endpoint_status_t status;
	state_t state;

	if(!uri_is_valid(entity))
		return xml_refuse(fault, node, "a user's entity is not a URI");
	if(!read_state(node, &state, fault))
		return false;
	*user = (conference_user_t){uri_key(arena, entity), status_by(state)};
	if(state == STATE_DELETED || !xml_find(node, S("endpoint")))
		return true;
	user->status = ENDPOINT_UNCHANGED;
	XML_EACH(endpoint, node, S("endpoint")) {
		if(!read_endpoint(endpoint, &status, fault))
			return false;
		if(status < user->status)
			user->status = status;
	}
	return true;
}

bool conference_read(arena_t *arena, const part_t *part,
		conference_t *conference, xml_fault_t *fault)
{
	const xml_t *root = xml_read_part(arena, part, S("conference-info"), fault);
	const xml_t *users = xml_find(root, S("users"));
	span_t version = xml_attribute(root, S("version"));
	state_t whole, list;
	uint64_t number = 0;

	if(!root || !read_state(root, &whole, fault)
			|| !read_state(users, &list, fault))
		return false;
	if(version.len && !span_number(version, UINT32_MAX, &number))
		return xml_refuse(fault, root, "the version is not a number");
	*conference = (conference_t){.entity = xml_attribute(root, S("entity")),
			.partial = whole == STATE_PARTIAL,
			.replaces =
					whole != STATE_PARTIAL || (users && list != STATE_PARTIAL),
			.next_version = version.len ? number + 1 : 0};
	if(whole == STATE_DELETED || list == STATE_DELETED)
		return true;
	XML_EACH(node, users, S("user")) {
		conference_user_t *user =
				PUSH(arena, conference->users, conference->count);

		if(user && !read_user(arena, node, user, fault))
			return false;
		if(user && conference->replaces && user->status == ENDPOINT_UNCHANGED)
			user->status = ENDPOINT_CONNECTED;
	}
	return true;
}

sequence_t conference_sequence(
		const conference_t *conference, uint64_t *next_version)
{
	uint64_t after = conference->next_version;

	if(after && after <= *next_version)
		return VERSION_IS_OLD;
	if(conference->partial && (!*next_version || after > *next_version + 1))
		return VERSION_LEAVES_GAP;
	/* A notifier that gives no versions is taken in the order of its NOTIFYs. */
	*next_version = after ? after : *next_version + !*next_version;
	return VERSION_FOLLOWS;
}

void conference_fill(
		arena_t *arena, sip_t *notify, const notification_t *notification)
{
	info_t info = info_new(arena, MCPTT);
	mime_t body = {0};

	sip_assert(arena, notify, notification->notifier);
	headers_set(arena, &notify->headers, H_EXPIRES, S("3600"));
	headers_set(arena, &notify->headers, H_P_PREFERRED_SERVICE, MCPTT->icsi);
	info_set(arena, &info, INFO_REQUEST_URI, notification->target);
	info_set(arena, &info, INFO_CALLING_GROUP, notification->group);
	mime_add(arena, &body, MCPTT->info_type, info_write(arena, &info));
	mime_add(arena, &body, S(TYPE_CONFERENCE),
			conference_write(arena, notification->group, notification->version,
					notification->partial, notification->users));
	mime_write(arena, &body, notify);
}
