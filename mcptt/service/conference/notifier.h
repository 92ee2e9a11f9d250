/* The conference event package. */
#ifndef MCPTT_SERVICE_CONFERENCE_NOTIFIER_H
#define MCPTT_SERVICE_CONFERENCE_NOTIFIER_H

#include "mcptt/core/notifier.h"

/* Acts on what conference_authorise allowed. */
bool conference_subscribe(request_t *r);

/* What differs among the NOTIFYs of TS 24.379 6.3.3.4 and 6.3.4.4. */
typedef struct
{
	span_t notifier, group, target;
	uint64_t version;
	bool partial;
	span_t users; /* as for conference_write */
} notification_t;

void conference_fill(
		arena_t *arena, sip_t *notify, const notification_t *notification);

extern const package_t conference_package, partner_package;

/* Frees the rosters that this process keeps written. */
void conference_shutdown(void);

#endif
