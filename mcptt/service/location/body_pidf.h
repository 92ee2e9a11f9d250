/* PIDF-LO (RFC 4119, RFC 5491). */
#ifndef MCPTT_SERVICE_LOCATION_BODY_PIDF_H
#define MCPTT_SERVICE_LOCATION_BODY_PIDF_H

#include "mcptt/service/location/position.h"
#include "mcptt/format/xml.h"

/* One user's document. Without a known position its tuple is closed, and has
 * the note. */
span_t location_pidf_write(
		arena_t *arena, span_t user, const position_t *position, span_t note);

typedef struct
{
	span_t user, note;
	position_t position;
} located_t;

/* Takes the first point, or centre of a shape. Without one the position is
 * unknown. */
bool location_pidf_read(arena_t *arena, const part_t *part, located_t *located,
		xml_fault_t *fault);

#endif
