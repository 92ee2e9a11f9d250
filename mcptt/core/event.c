/* Collects an event's facts as lines of name=value, and queues its route. */
#include "mcptt/core/event.h"

#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"

void event_fact(buf_t *facts, span_t name, span_t value)
{
	if(!value.len)
		return;
	BUF_ADD(facts, name, S("="));
	buf_line(facts, value);
	buf_char(facts, '\n');
}

void event_number(buf_t *facts, span_t name, uint64_t value)
{
	event_fact(facts, name, text_number(facts->arena, value));
}

span_t event_get(span_t facts, span_t name)
{
	span_t value = NO_SPAN;

	span_find_line(facts, name, &value);
	return value;
}

static void run(ctx_t *ctx, span_t facts)
{
	(void)ctx;
	port_event(event_get(facts, S("event")), facts);
}

void event_raise(ctx_t *ctx, span_t facts)
{
	outbox_task(ctx, run, facts);
}
