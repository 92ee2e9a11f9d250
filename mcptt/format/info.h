/* The info bodies: mcptt-info (TS 24.379 F.1) and mcdata-info (TS 24.282
 * D.1). */
#ifndef MCPTT_FORMAT_INFO_H
#define MCPTT_FORMAT_INFO_H

#include "mcptt/format/service.h"
#include "mcptt/format/xml.h"

/* In the order of the schemas. */
typedef enum
{
	INFO_ACCESS_TOKEN,
	INFO_TYPE, /* session-type or request-type */
	INFO_REQUEST_URI,
	INFO_CALLING_USER,
	INFO_CALLED_PARTY,
	INFO_CALLING_GROUP,
	INFO_REQUIRED,
	INFO_EMERGENCY,
	INFO_ALERT,
	INFO_IMMINENT_PERIL,
	INFO_BROADCAST,
	INFO_ORGANISATION,
	INFO_FLOOR_STATE,
	INFO_ASSOCIATED_GROUP,
	INFO_ORIGINATED_BY,
	INFO_KEY_TRANSPORT,
	INFO_CLIENT_ID,
	INFO_ALERT_RECEIVED,
	INFO_GATEWAY_USAGE,
	INFO_CONTROLLER,
	INFO_USER_LIST,
	INFO_GROUP_LIST,
	INFO_MULTIPLE_DEVICES,
	INFO_RELEASE_REASON,
	INFO_FIELDS
} info_field_t;

/* All zero stands for an absent body. */
typedef struct
{
	const service_t *service;
	xml_t *root, *params;
	xml_t *fields[INFO_FIELDS];
	bool encrypted;
} info_t;

/* Of a repeated element the first counts. The others are dropped, so that the
 * next server cannot read another value than we did. */
bool info_read(arena_t *arena, const service_t *service, const part_t *part,
		info_t *info, xml_fault_t *fault);

info_t info_new(arena_t *arena, const service_t *service);

/* Empty if absent or encrypted. */
span_t info_get(const info_t *info, info_field_t field);

bool info_is_true(const info_t *info, info_field_t field);
bool info_is_false(const info_t *info, info_field_t field);

/* An empty value removes the element. */
void info_set(arena_t *arena, info_t *info, info_field_t field, span_t value);
void info_set_flag(
		arena_t *arena, info_t *info, info_field_t field, bool value);

/* Adds one more URI element of that name to <anyExt>. */
void info_add_extension(arena_t *arena, info_t *info, span_t name, span_t uri);

/* Call it before a received body is passed on. It removes each element that we
 * did not take for a standard one, but that a careless reader could. */
void info_drop_look_alikes(info_t *info);

/* The same for a client's body, which also loses the standard elements that only
 * a server may set, or that we cannot check. Unknown elements stay. */
void info_drop_claims(arena_t *arena, info_t *info);

/* Writes the elements that we know in the schema's form and order, and all
 * others as they came. */
span_t info_write(arena_t *arena, info_t *info);

/* The values of <session-type>. */
#define TYPE_PRIVATE S("private")
#define TYPE_FIRST_TO_ANSWER S("first-to-answer")
#define TYPE_PREARRANGED S("prearranged")
#define TYPE_CHAT S("chat")

/* The priority levels of a call. A higher one overrides a lower one. */
enum
{
	LEVEL_NORMAL,
	LEVEL_PERIL,
	LEVEL_EMERGENCY
};

/* The element that indicates an emergency or an imminent peril. The level must
 * not be LEVEL_NORMAL. */
static inline info_field_t level_indicator(uint64_t level)
{
	return level == LEVEL_EMERGENCY ? INFO_EMERGENCY : INFO_IMMINENT_PERIL;
}

/* The highest level whose indicator is true. */
static inline uint64_t level_asked(const info_t *info)
{
	if(info_is_true(info, INFO_EMERGENCY))
		return LEVEL_EMERGENCY;
	return info_is_true(info, INFO_IMMINENT_PERIL) ? LEVEL_PERIL : LEVEL_NORMAL;
}

#endif
