/* The PIDF-LO body (RFC 4119, RFC 5491), in which a NOTIFY carries a
 * position. */
#ifndef MCPTT_SERVICE_LOCATION_BODY_PIDF_H
#define MCPTT_SERVICE_LOCATION_BODY_PIDF_H

#include "mcptt/service/location/position.h"
#include "mcptt/format/xml.h"

/* Writes one user's document. If the position is unknown, the tuple is closed
 * and carries `note`. */
span_t location_pidf_write(
		arena_t *arena, span_t user, const position_t *position, span_t note);

typedef struct
{
	span_t user, note;
	position_t position;
} located_t;

/* Reads the first point, or the centre of the first shape. If the document has
 * neither, the position is unknown. */
bool location_pidf_read(arena_t *arena, const part_t *part, located_t *located,
		xml_fault_t *fault);

#endif
