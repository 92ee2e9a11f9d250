/* Turns a verdict into a response, and into a line for the log. */
#include "mcptt/core/verdict.h"

#include "mcptt/core/config.h"

void warn_in(arena_t *arena, headers_t *headers, const warning_t *warning)
{
	if(warning->code)
		headers_add(arena, headers, H_WARNING,
				warning_write(arena, config.warn_agent, warning));
}

void retry_later_in(arena_t *arena, headers_t *headers)
{
	headers_set(arena, headers, H_RETRY_AFTER,
			text_number(arena, (uint64_t)config.retry_after));
}

sip_t verdict_response(arena_t *arena, const verdict_t *verdict)
{
	sip_t bare = {.status = verdict->status,
			.reason = verdict->reason,
			.headers = verdict->headers,
			.body = verdict->body};
	sip_t response = sip_copy(arena, &bare);

	warn_in(arena, &response.headers, &verdict->warning);
	return response;
}

span_t verdict_describe(arena_t *arena, const verdict_t *verdict)
{
	buf_t out = BUF(arena);

	buf_number(&out, (uint64_t)verdict->status);
	if(verdict->warning.code) {
		buf_char(&out, '/');
		buf_number(&out, (uint64_t)warning_number(&verdict->warning));
	}
	BUF_ADD(&out, S(" ["), verdict->clause, S("] "), verdict->why);
	return buf_span(&out);
}
