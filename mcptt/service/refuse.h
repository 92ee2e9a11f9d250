#ifndef MCPTT_SERVICE_REFUSE_H
#define MCPTT_SERVICE_REFUSE_H

#include "mcptt/check/request.h"

/* Logs the request's verdict, and puts its response in the outbox. */
void refuse(request_t *r);

#endif
