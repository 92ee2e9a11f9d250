/* The Warning header of TS 24.379 4.4 and TS 24.282 4.9. */
#ifndef MCPTT_FORMAT_WARNING_H
#define MCPTT_FORMAT_WARNING_H

#include "mcptt/base/buf.h"
#include "mcptt/format/service.h"

/* The codes that procedures send. Any other is just its number. */
enum
{
	WARN_NONE = 0,
	WARN_NOT_ALLOWED = 100,
	WARN_AUTHORISATION_FAILED = 101,
	WARN_TOO_MANY_AFFILIATIONS = 102,
	WARN_TOO_MANY_GROUP_CALLS = 103,
	WARN_NO_FOCUS = 104,
	WARN_BROADCAST_SUBSCRIPTION = 105,
	WARN_MAY_NOT_JOIN_CHAT = 106,
	WARN_NO_PRIVATE_CALLS = 107,
	WARN_NO_CHAT_CALLS = 108,
	WARN_NO_PREARRANGED_CALLS = 109,
	WARN_DECLINED = 110,
	WARN_PROCEEDED = 111,
	WARN_ABANDONED = 112,
	WARN_NO_GROUP = 113,
	WARN_GROUP_UNREADABLE = 114,
	WARN_GROUP_DISABLED = 115,
	WARN_NOT_MEMBER = 116,
	WARN_IS_PREARRANGED = 117,
	WARN_IS_CHAT = 118,
	WARN_MAY_NOT_INITIATE = 119,
	WARN_NOT_AFFILIATED = 120,
	WARN_MAY_NOT_JOIN = 121,
	WARN_TOO_MANY_PARTICIPANTS = 122,
	WARN_SESSION_EXISTS = 123,
	WARN_TOO_MANY_PRIVATE_CALLS = 124,
	WARN_NO_AUTOMATIC = 125,
	WARN_NO_MANUAL = 126,
	WARN_MAY_NOT_BE_CALLED = 127,
	WARN_FOCUS_ASSIGNED = 128,
	WARN_NO_SUCH_CALL = 137,
	WARN_NO_CONFERENCE_EVENTS = 138,
	WARN_CANNOT_DECRYPT = 140,
	WARN_USER_UNKNOWN = 141,
	WARN_NO_CONTROLLING = 142,
	WARN_NO_FORCED_ANSWER = 143,
	WARN_NOT_THIS_USER = 144,
	WARN_NO_CALLED_PARTY = 145,
	WARN_NO_SETTINGS = 146,
	WARN_REGROUPED = 148,
	WARN_INFO_PENDING = 149,
	WARN_BAD_COMBINATION = 150,
	WARN_NONE_OF_THESE_USERS = 153,
	WARN_NO_FIRST_TO_ANSWER = 156,
	WARN_NOT_BY_THIS_USER = 159,
	WARN_TOO_MANY_CLIENTS = 164,
	WARN_CONSTITUENT_IN_EMERGENCY = 166,
	WARN_PRECONFIGURED = 167,
	WARN_DATA_NONE_AFFILIATED = 198,
	WARN_DATA_BODIES_MISSING = 199,
	WARN_DATA_NOT_ALLOWED = 200,
	WARN_DATA_NOT_IN_THIS_GROUP = 201,
	WARN_DATA_OVER_USER_LIMIT = 202,
	WARN_DATA_OVER_SIGNALLING_LIMIT = 203,
	WARN_DATA_NO_TARGET = 204,
	WARN_DATA_SDS_FORBIDDEN = 206,
	WARN_DATA_SDS_UNSUPPORTED = 207,
	WARN_DATA_OVER_MEMBER_LIMIT = 208,
	WARN_DATA_UNCORRELATED = 216,
	WARN_DATA_OVER_GROUP_LIMIT = 217,
	WARN_DATA_OVER_ONE_TO_ONE_LIMIT = 218,
	WARN_DATA_TOO_MANY_CLIENTS = 228,
	WARN_DATA_NOT_TO_THIS_USER = 229,
	WARN_DATA_NOT_FROM_THIS_USER = 230,

	/* Rows with no published number. An operator can renumber them. */
	WARN_ADHOC_GROUP = 1000,
	WARN_LOCATION_TARGETS,
	WARN_LOCATION_SUBSCRIBE,
	WARN_DATA_NO_MEMBERS
};

typedef struct
{
	const service_t *service;
	int code;
	span_t text; /* the reason of 100, or the text of a code outside the table */
} warning_t;

/* Reads "107", "mcdata:199" or the name of an unnumbered row. */
bool warning_read(span_t name, warning_t *warning);

/* The table's text, or NULL. */
const char *warning_text(const warning_t *warning);

/* The three digits that are sent. */
int warning_number(const warning_t *warning);

/* Reads "location-targets=195". */
bool warning_renumber(span_t setting);

/* The header's value. */
span_t warning_write(arena_t *arena, span_t agent, const warning_t *warning);

/* Whether a received Warning header has that MCPTT code. */
bool warning_is_in(span_t header, int code);

#endif
