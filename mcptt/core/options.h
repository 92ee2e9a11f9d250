/* Answers to OPTIONS (RFC 3261 section 11), outside a dialog and within one. */
#ifndef MCPTT_CORE_OPTIONS_H
#define MCPTT_CORE_OPTIONS_H

#include "mcptt/core/request.h"

/* Answers a capability query with 200, or leaves a verdict. */
bool options_answer(request_t *r);

/* The same within a dialog that takes those methods. */
void options_answer_with(request_t *r, span_t methods);

#endif
