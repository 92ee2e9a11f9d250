/* What an xcap-diff subscription remembers. It is kept as the `state` of the
 * notifier's record. */
#ifndef MCPTT_SERVICE_XCAP_RECORD_H
#define MCPTT_SERVICE_XCAP_RECORD_H

#include "mcptt/store/codec.h"

typedef struct
{
	span_t mcptt_id, mcdata_id;
	uint64_t scopes;
	uint64_t token_expires; /* 0 if no token is the authority */
	bool by_server;			/* nor a binding */
	span_t root, device;
	span_t entries; /* list of the paths that it asks for */
	span_t told; /* list of a tag and a path, for each document it knows of */
} interest_t;

extern const schema_t interest_schema;

#endif
