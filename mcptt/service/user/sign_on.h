/* Signing on and logging off, by REGISTER or by PUBLISH (TS 24.379 7.3). */
#ifndef MCPTT_SERVICE_USER_SIGN_ON_H
#define MCPTT_SERVICE_USER_SIGN_ON_H

#include "mcptt/core/request.h"

/* These serve a request that sign_on_authorise has allowed. A client's own
 * REGISTER is left for the registrar to answer. */
bool sign_on_register(request_t *r);
bool sign_on_publish(request_t *r);

#endif
