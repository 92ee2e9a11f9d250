/* Hands what happens to the service that it concerns. */
#ifndef MCPTT_SERVICE_DISPATCH_H
#define MCPTT_SERVICE_DISPATCH_H

#include "mcptt/check/request.h"

/* Acts on a request whose checks have passed; at most once. */
bool dispatch_serve(request_t *r);

bool dispatch_in_dialog(request_t *r);

/* Rings one alarm that is due. False if none is. */
bool dispatch_alarm(ctx_t *ctx);

#endif
