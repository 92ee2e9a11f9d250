/* Chooses the session interval, and reads and writes Session-Expires. */
#include "mcptt/core/session_timer.h"

#include "mcptt/core/config.h"

uint64_t interval_for(const sip_t *request)
{
	uint64_t interval = (uint64_t)config.session_expires, least;

	sip_seconds(request, H_SESSION_EXPIRES, &interval);
	if(!sip_seconds(request, H_MIN_SE, &least)
			|| least < (uint64_t)config.min_session_expires)
		least = (uint64_t)config.min_session_expires;
	if(interval > LONGEST_INTERVAL)
		interval = LONGEST_INTERVAL;
	return interval < least ? least : interval;
}

void interval_set(
		arena_t *arena, sip_t *message, uint64_t interval, span_t refresher)
{
	span_t value = CAT(arena, text_number(arena, interval),
			refresher.len ? S(";refresher=") : NO_SPAN, refresher);

	if(!span_eq(value, sip_header(message, H_SESSION_EXPIRES)))
		headers_set(arena, &message->headers, H_SESSION_EXPIRES, value);
}

span_t interval_refresher(const sip_t *message)
{
	span_t value = NO_SPAN;

	value_param(sip_header(message, H_SESSION_EXPIRES), S("refresher"), &value);
	return span_is(value, S("uac"))	  ? S("uac")
		   : span_is(value, S("uas")) ? S("uas")
									  : NO_SPAN;
}
