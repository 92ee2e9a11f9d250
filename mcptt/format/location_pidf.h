/* PIDF-LO (RFC 4119, RFC 5491). */
#ifndef MCPTT_FORMAT_LOCATION_PIDF_H
#define MCPTT_FORMAT_LOCATION_PIDF_H

#include "mcptt/format/position.h"

/* One user's document. Without a known position its tuple is closed, and has
 * the note. */
span_t location_pidf_write(
		arena_t *arena, span_t user, const position_t *position, span_t note);

#endif
