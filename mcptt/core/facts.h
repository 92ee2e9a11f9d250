/* A request's facts by name, for $mcptt(name). */
#ifndef MCPTT_CORE_FACTS_H
#define MCPTT_CORE_FACTS_H

#include "mcptt/core/request.h"

/* -1 if there is none of that name. */
int fact_named(span_t name);

span_t fact_name(int fact);
bool fact_is_number(int fact);

/* Empty if the request has none. */
span_t fact_get(request_t *r, int fact);

#endif
