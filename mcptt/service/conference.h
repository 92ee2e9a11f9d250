/* The conference event package. */
#ifndef MCPTT_SERVICE_CONFERENCE_H
#define MCPTT_SERVICE_CONFERENCE_H

#include "mcptt/service/subscription.h"

/* Acts on what conference_authorise allowed. */
bool conference_subscribe(request_t *r);

extern const package_t conference_package, partner_package;

/* Frees the rosters that this process keeps written. */
void conference_shutdown(void);

#endif
