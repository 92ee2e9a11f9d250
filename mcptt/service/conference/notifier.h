/* The conference event package, which tells subscribers who is in a group call. */
#ifndef MCPTT_SERVICE_CONFERENCE_NOTIFIER_H
#define MCPTT_SERVICE_CONFERENCE_NOTIFIER_H

#include "mcptt/core/notifier.h"

/* Serves a SUBSCRIBE that conference_authorise has allowed. */
bool conference_subscribe(request_t *r);

/* For the script. The first runs the checks and the action in one. The second
 * lets the subscriber see those who have asked for privacy. */
bool conference_check_and_subscribe(request_t *r);
bool conference_reveal_all(request_t *r);

extern const package_t conference_package, partner_package;

/* Frees this process's cache of written rosters. */
void conference_shutdown(void);

#endif
