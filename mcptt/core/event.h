/* Events, for which the script can have an event route. */
#ifndef MCPTT_CORE_EVENT_H
#define MCPTT_CORE_EVENT_H

#include "mcptt/store/ctx.h"

/* Adds what $mcptt(name) is to give. An empty value adds nothing. */
void event_fact(buf_t *facts, span_t name, span_t value);
void event_number(buf_t *facts, span_t name, uint64_t value);

/* Runs the route that the fact "event" names, once no lock is held. */
void event_raise(ctx_t *ctx, span_t facts);

/* A fact of the lines that port_event got, or empty. */
span_t event_get(span_t facts, span_t name);

#endif
