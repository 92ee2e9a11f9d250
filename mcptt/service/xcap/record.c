/* Defines how the state of an xcap-diff subscription is stored. */
#include "mcptt/service/xcap/record.h"

#define RECORD interest_t
static const field_t interest_fields[] = {FIELD(mcptt_id), FIELD(mcdata_id),
		FIELD(scopes), FIELD(token_expires), FIELD(by_server), FIELD(root),
		FIELD(device), FIELD(entries), FIELD(told)};
const schema_t interest_schema = SCHEMA(interest_fields);
#undef RECORD
