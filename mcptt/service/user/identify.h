/* Finding out which user sends a request. */
#ifndef MCPTT_SERVICE_USER_IDENTIFY_H
#define MCPTT_SERVICE_USER_IDENTIFY_H

#include "mcptt/core/request.h"

/* Sets the request's identity, user and selected profile. Other code calls
 * request_user instead. */
void sender_identify(request_t *r);

#endif
