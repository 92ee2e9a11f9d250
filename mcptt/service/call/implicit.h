/* The affiliation that a chat or priority call brings (TS 24.379 9.2.2.2.12). */
#ifndef MCPTT_SERVICE_CALL_IMPLICIT_H
#define MCPTT_SERVICE_CALL_IMPLICIT_H

#include "mcptt/service/call/check.h"

/* What an allowed group INVITE needs, as text to keep until its 200; or empty. */
span_t implicit_affiliation(request_t *r);

/* A task that takes that text. */
void implicit_affiliate(ctx_t *ctx, span_t text);

#endif
