/* Builds what the gateway's PUBLISH and SUBSCRIBE requests have in common. */
#include "mcptt/core/outbox.h"
#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/internal.h"

sip_t phone_request(arena_t *arena, span_t method, const kind_t *kind,
		span_t identity, span_t event)
{
	sip_t request = request_out(arena, method, kind, identity, client_server());

	/* We also play the IMS core's part, so P-Asserted-Service stays in the
	 * request. */
	sip_ask_for(arena, &request, S(TAG_MCPTT), MCPTT->icsi);
	headers_add(arena, &request.headers, H_P_PREFERRED_SERVICE, MCPTT->icsi);
	headers_add(arena, &request.headers, H_EVENT, event);
	return request;
}

bool gateway_list(arena_t *arena, span_t text, span_t *list)
{
	buf_t out = BUF(arena);

	for(text = span_trim(text); text.len;) {
		span_t uri = span_trim(span_cut(&text, ','));

		if(!uri_is_valid(uri))
			return false;
		uri_list_add(&out, uri);
	}
	*list = list_distinct(arena, buf_span(&out));
	return true;
}
