/* Opens a relay for one message, hides the server's Contact from the user, and
 * ends a relay. */
#include "mcptt/service/relay/view.h"

#include "mcptt/core/extension.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/relay/parameters.h"

view_t view_open(ctx_t *ctx, span_t id, const sip_t *message)
{
	view_t view = {.ctx = ctx, .id = id};
	bool callers_request;

	change_begin(ctx, LOCK_SESSION, id);
	view.relay = relay_get(ctx, id);
	if(!view.relay)
		return view;
	callers_request = span_eq(message->from_tag, view.relay->caller.remote_tag);
	view.from_caller = callers_request == !message->status;
	for(size_t i = 0; i < view.relay->count; i++)
		if(span_eq(view.relay->answer[i].dialog.remote_tag,
				   callers_request ? message->to_tag : message->from_tag))
			view.answer = &view.relay->answer[i];
	return view;
}

void relay_show_identity(arena_t *arena, const relay_t *relay, sip_t *message)
{
	if(sip_header(message, H_CONTACT).len
			|| (message->status && sip_is(message, S("INVITE"))))
		headers_set(arena, &message->headers, H_CONTACT,
				CAT(arena, S("<"), relay->identity, S(">" FOCUS_FEATURES)));
}

void relay_end(ctx_t *ctx, span_t id, const relay_t *relay)
{
	relay_drop(ctx, id, relay);
	if(!relay)
		return;
	if(relay->group.len && !relay->subscription)
		mapping_release(ctx, session_token(relay->identity),
				relay_parameters.rejoin_time);
	EXTENSION(phone_hooks)->close(ctx, id, &relay->gateway);
}
