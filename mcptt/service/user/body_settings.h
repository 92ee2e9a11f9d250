/* Reading a poc-settings body (RFC 4354, TS 24.379 7.4.1). */
#ifndef MCPTT_SERVICE_USER_BODY_SETTINGS_H
#define MCPTT_SERVICE_USER_BODY_SETTINGS_H

#include "mcptt/format/xml.h"

#define TYPE_SETTINGS "application/poc-settings+xml"

typedef struct
{
	span_t answer_mode; /* ANSWER_AUTOMATIC, ANSWER_MANUAL or empty */
	bool has_profile;
	uint64_t profile;
} settings_t;

/* Reads the entity that has the client's ID. If none has, it reads the first,
 * because one make of client sends a random ID there. */
bool settings_read(arena_t *arena, const part_t *part, span_t client,
		settings_t *settings, xml_fault_t *fault);

#endif
