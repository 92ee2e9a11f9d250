/* A leg's session timer. We refresh where the peer will not, so that a handset
 * that vanishes is always noticed. */
#include "mcptt/service/call/engine.h"

#include "mcptt/core/session_timer.h"

#define LONGEST_MARGIN SECONDS(32)

void timer_start(locked_call_t *locked, leg_t *leg)
{
	uint64_t time = SECONDS(leg->interval);

	leg->refresh_at = leg->we_refresh ? locked->ctx->now + time / 2 : 0;
	/* RFC 4028 section 10 */
	leg->expires = locked->ctx->now + time
				   - (leg->we_refresh ? 0 : sooner(LONGEST_MARGIN, time / 3));
}

void timer_asked(leg_t *leg, const sip_t *request)
{
	leg->interval = interval_for(request);
	leg->has_timer = sip_supports(request, S("timer"));
	leg->we_refresh =
			!leg->has_timer || span_eq(interval_refresher(request), S("uas"));
}

void timer_grant(locked_call_t *locked, leg_t *leg, sip_t *response)
{
	interval_set(locked->arena, response, leg->interval,
			leg->we_refresh ? S("uas") : S("uac"));
	if(leg->has_timer)
		headers_add(locked->arena, &response->headers, H_REQUIRE, S("timer"));
	timer_start(locked, leg);
}

void timer_offer(locked_call_t *locked, const leg_t *leg, sip_t *request)
{
	span_t refresher = leg->we_refresh ? S("uac") : S("uas");

	headers_add(locked->arena, &request->headers, H_SUPPORTED, S("timer"));
	interval_set(locked->arena, request, leg->interval,
			leg->joined ? refresher : NO_SPAN);
	/* After a 422 the interval is the peer's minimum. */
	if(leg->interval > (uint64_t)config.session_expires)
		headers_add(locked->arena, &request->headers, H_MIN_SE,
				text_number(locked->arena, leg->interval));
}

void timer_granted(locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	bool stated = sip_header(response, H_SESSION_EXPIRES).len;

	if(stated)
		leg->interval = sooner(interval_for(response), leg->interval);
	leg->we_refresh =
			!stated || !span_eq(interval_refresher(response), S("uas"));
	timer_start(locked, leg);
}

bool timer_lengthen(leg_t *leg, const sip_t *response)
{
	uint64_t least;

	if(!sip_seconds(response, H_MIN_SE, &least) || least <= leg->interval
			|| least > LONGEST_INTERVAL)
		return false;
	leg->interval = least;
	return true;
}
