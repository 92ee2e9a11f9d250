/* Which user sends a request. */
#ifndef MCPTT_SERVICE_USER_IDENTIFY_H
#define MCPTT_SERVICE_USER_IDENTIFY_H

#include "mcptt/core/request.h"

/* Sets its identity, user and selected profile. Use request_user to ask. */
void sender_identify(request_t *r);

#endif
