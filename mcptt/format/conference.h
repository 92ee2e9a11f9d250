/* conference-info (RFC 4575), within the limits of TS 24.379 6.3.3.4. */
#ifndef MCPTT_FORMAT_CONFERENCE_H
#define MCPTT_FORMAT_CONFERENCE_H

#include "mcptt/base/buf.h"
#include "mcptt/format/xml.h"

#define TYPE_CONFERENCE "application/conference-info+xml"

/* The <users> element is written apart, as many documents share it. */
xml_t *conference_users(arena_t *arena, bool partial);
void conference_add_user(
		arena_t *arena, xml_t *users, span_t entity, bool present);

/* `users` is that element as xml_write_element gives it, or empty. */
span_t conference_write(arena_t *arena, span_t group, uint64_t version,
		bool partial, span_t users);

/* The same for one user and secret, and telling nothing without the secret. */
span_t anonymous_identity(arena_t *arena, span_t secret, span_t user);

/* Lists of users. One who is not, or no longer, connected has left. */
typedef struct
{
	bool partial;
	uint64_t version;
	span_t present, left;
} conference_t;

bool conference_read(arena_t *arena, const part_t *part,
		conference_t *conference, xml_fault_t *fault);

#endif
