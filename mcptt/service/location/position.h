/* A point on the WGS 84 ellipsoid, whichever format it came in. */
#ifndef MCPTT_SERVICE_LOCATION_POSITION_H
#define MCPTT_SERVICE_LOCATION_POSITION_H

#include "mcptt/base/arena.h"

typedef struct
{
	/* Degrees with six decimals, ready to write into XML or JSON. Empty if
	 * unknown. */
	span_t latitude, longitude;
	uint64_t time; /* when it was measured; 0 if unknown */
	bool emergency;
} position_t;

static inline bool position_is_known(const position_t *position)
{
	return position->latitude.len;
}

/* These set the point from decimal degrees, or from the 24-bit codes of
 * TS 23.032 6.1. False if a value is malformed or out of range. */
bool position_from_degrees(arena_t *arena, span_t latitude, span_t longitude,
		position_t *position);
bool position_from_codes(arena_t *arena, span_t latitude, span_t longitude,
		position_t *position);

/* Sets the time from an xs:dateTime, which is UTC if it has no zone. False if
 * it is malformed. */
bool position_set_time(span_t text, position_t *position);

#endif
