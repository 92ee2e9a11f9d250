/* The conference-info body (RFC 4575), within the limits of TS 24.379
 * 6.3.3.4. */
#ifndef MCPTT_FORMAT_CONFERENCE_H
#define MCPTT_FORMAT_CONFERENCE_H

#include "mcptt/base/buf.h"
#include "mcptt/format/xml.h"

#define TYPE_CONFERENCE "application/conference-info+xml"

/* RFC 4575 5.7.3. Of a user's several endpoints, the one whose status comes
 * first here counts. */
typedef enum
{
	ENDPOINT_CONNECTED,
	ENDPOINT_ON_HOLD,
	ENDPOINT_MUTED,
	ENDPOINT_DIALING_IN,
	ENDPOINT_ALERTING,
	ENDPOINT_DIALING_OUT,
	ENDPOINT_PENDING,
	ENDPOINT_DISCONNECTING,
	ENDPOINT_GONE,	   /* disconnected or deleted, and so no longer listed */
	ENDPOINT_UNCHANGED /* a partial element does not tell */
} endpoint_status_t;

static inline bool endpoint_is_in_call(endpoint_status_t status)
{
	return status <= ENDPOINT_MUTED;
}

span_t endpoint_name(endpoint_status_t status);
/* ENDPOINT_UNCHANGED if no status has that name. */
endpoint_status_t endpoint_named(span_t name);

/* The <users> element is written apart, as many documents share it. */
xml_t *conference_users(arena_t *arena, bool partial);
void conference_add_user(
		arena_t *arena, xml_t *users, span_t entity, endpoint_status_t status);

/* Makes an anonymous URI. It is always the same for one user and secret, and
 * without the secret it does not reveal the user. */
span_t anonymous_identity(arena_t *arena, span_t secret, span_t user);

typedef struct
{
	span_t entity; /* its key */
	endpoint_status_t status;
} conference_user_t;

typedef struct
{
	span_t entity;
	bool partial;		   /* it builds on the document before it */
	bool replaces;		   /* its users are all that there are */
	uint64_t next_version; /* one above its own, or 0 if it has none */
	conference_user_t *users;
	size_t count;
} conference_t;

bool conference_read(arena_t *arena, const part_t *part,
		conference_t *conference, xml_fault_t *fault);

/* Another vendor may list all who asked for privacy under one entity, and two
 * servers may use the same. Gives each of those users an identity of its own,
 * which is the same in every document of that `source`. */
void conference_tell_apart(
		arena_t *arena, conference_t *conference, span_t source);

typedef enum
{
	VERSION_FOLLOWS,
	VERSION_IS_OLD,
	VERSION_LEAVES_GAP
} sequence_t;

/* Checks a document's version against those before it (RFC 4575 4.6).
 * `*next_version` is 0 before a subscription's first document, and is advanced
 * on VERSION_FOLLOWS. */
sequence_t conference_sequence(
		const conference_t *conference, uint64_t *next_version);

/* What differs among the NOTIFYs of TS 24.379 6.3.3.4 and 6.3.4.4. */
typedef struct
{
	span_t notifier, group, target;
	uint64_t version;
	bool partial;
	span_t users; /* <users> as xml_write_element gives it, or empty */
} notification_t;

void conference_fill(
		arena_t *arena, sip_t *notify, const notification_t *notification);

#endif
