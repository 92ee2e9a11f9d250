/* The mcptt-location-info body (TS 24.379 F.3). */
#ifndef MCPTT_SERVICE_LOCATION_BODY_INFO_H
#define MCPTT_SERVICE_LOCATION_BODY_INFO_H

#include "mcptt/service/location/position.h"
#include "mcptt/format/xml.h"

#define TYPE_LOCATION_INFO "application/vnd.3gpp.mcptt-location-info+xml"

typedef struct
{
	enum
	{
		LOCATION_REPORT,
		LOCATION_REQUEST,
		LOCATION_CONFIGURATION
	} kind;
	bool encrypted;
	span_t reporter;	 /* empty if the report names none */
	position_t position; /* unknown if the report has only cells */
} location_info_t;

/* Returns false, with a fault, if the body is malformed. The fault never quotes
 * the body, so that no position reaches a log. */
bool location_info_read(arena_t *arena, const part_t *part,
		location_info_t *info, xml_fault_t *fault);

/* A Configuration that asks for a report every `seconds`, and after every
 * `metres` travelled. A value of 0 leaves that trigger out. */
span_t location_configuration_write(
		arena_t *arena, uint64_t seconds, uint64_t metres);

/* A Request for one report now. */
span_t location_request_write(arena_t *arena, span_t id);

#endif
