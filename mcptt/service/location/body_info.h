/* mcptt-location-info (TS 24.379 F.3). */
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
	span_t reporter;	 /* if it names one */
	position_t position; /* unknown if it tells only of cells */
} location_info_t;

/* A fault never quotes the document, so that no position reaches a log. */
bool location_info_read(arena_t *arena, const part_t *part,
		location_info_t *info, xml_fault_t *fault);

/* Asks for a report every so many seconds, and metres; 0 is no such trigger. */
span_t location_configuration_write(
		arena_t *arena, uint64_t seconds, uint64_t metres);

span_t location_request_write(arena_t *arena, span_t id);

#endif
