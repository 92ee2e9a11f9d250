#ifndef MCPTT_SERVICE_USER_SIGN_ON_H
#define MCPTT_SERVICE_USER_SIGN_ON_H

#include "mcptt/core/request.h"

/* Act on what sign_on_authorise allowed. A client's own REGISTER is left for
 * the registrar to answer. */
bool sign_on_register(request_t *r);
bool sign_on_publish(request_t *r);

#endif
