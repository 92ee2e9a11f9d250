/* Opens a relay for one message, hides the server's Contact from the user, and
 * ends a relay. */
#include "mcptt/service/relay/lock.h"

#include "mcptt/core/extension.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/relay/parameters.h"

locked_relay_t lock_relay(ctx_t *ctx, span_t id, const sip_t *message)
{
	locked_relay_t locked = {.ctx = ctx, .id = id};
	bool callers_request;

	change_begin(ctx, LOCK_SESSION, id);
	locked.relay = relay_get(ctx, id);
	if(!locked.relay)
		return locked;
	callers_request =
			span_eq(message->from_tag, locked.relay->caller.remote_tag);
	locked.from_caller = callers_request == !message->status;
	for(size_t i = 0; i < locked.relay->count; i++)
		if(span_eq(locked.relay->answer[i].dialog.remote_tag,
				   callers_request ? message->to_tag : message->from_tag))
			locked.answer = &locked.relay->answer[i];
	return locked;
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
