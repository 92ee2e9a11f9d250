/* The conference event package. */
#ifndef MCPTT_SERVICE_CONFERENCE_NOTIFIER_H
#define MCPTT_SERVICE_CONFERENCE_NOTIFIER_H

#include "mcptt/core/notifier.h"

/* Acts on what conference_authorise allowed. */
bool conference_subscribe(request_t *r);

/* For the script: the checks and the action in one; and letting the subscriber see
 * those who have asked for privacy. */
bool conference_check_and_subscribe(request_t *r);
bool conference_reveal_all(request_t *r);

extern const package_t conference_package, partner_package;

/* Frees the rosters that this process keeps written. */
void conference_shutdown(void);

#endif
