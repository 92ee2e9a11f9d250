/* The script's functions for a phone's user, outside calls. */
#include "mcptt/kamailio/internal.h"

#include "core/socket_info.h"

#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/user/change.h"

#define MAX_NESTING 4

/* Where a request of ours reaches the script: by UDP if we listen for that. */
static span_t own_address(arena_t *arena, const sip_msg_t *msg)
{
	const socket_info_t *socket = msg ? msg->rcv.bind_address : NULL;

	if(!socket || socket->proto != PROTO_UDP)
		socket = udp_listen ? udp_listen : get_first_socket();
	if(!socket)
		return NO_SPAN;
	return hop_uri(arena, from_str(&socket->address_str), socket->port_no,
			socket->proto);
}

static int finish(ctx_t *ctx, const char *function, const char *problem)
{
	if(problem)
		LM_ERR("mcptt_client_%s: %s\n", function, problem);
	work_end(ctx);
	return problem ? -1 : 1;
}

static int finish_change(ctx_t *ctx, sip_msg_t *msg, const char *function,
		str *user, const char *problem)
{
	int status = 200, result;

	if(problem == user_status_text(403))
		status = 403;
	else if(problem == user_status_text(500))
		status = 500;
	result = finish(ctx, function, problem);
	after_user_change(msg, from_str(user), status);
	return result;
}

int ki_client_sign_on_token(
		sip_msg_t *msg, str *identity, str *user, int seconds, str *token)
{
	ctx_t ctx = work_begin();

	return finish_change(&ctx, msg, "sign_on", user,
			seconds < 0 ? "the seconds are negative"
						: gateway_sign_on(&ctx, from_str(identity),
								from_str(user), (uint64_t)seconds,
								from_str(token), own_address(ctx.arena, msg)));
}

int ki_client_sign_on(sip_msg_t *msg, str *identity, str *user, int seconds)
{
	return ki_client_sign_on_token(msg, identity, user, seconds, NULL);
}

int ki_client_affiliate(sip_msg_t *msg, str *user, str *groups)
{
	ctx_t ctx = work_begin();

	return finish_change(&ctx, msg, "affiliate", user,
			gateway_affiliate(&ctx, from_str(user), from_str(groups)));
}

static int subscribe(
		const char *name, wish_t wish, str *identity, str *event, str *targets)
{
	/* Our own server answers at once, so an event route that calls us is run
	 * from within this call. */
	static int depth;
	ctx_t ctx = work_begin();
	int result = finish(&ctx, name,
			++depth > MAX_NESTING
					? "event routes subscribe in a loop"
					: gateway_subscribe(&ctx, wish, from_str(identity),
							from_str(event), from_str(targets)));

	depth--;
	return result;
}

int ki_client_subscribe(sip_msg_t *msg, str *identity, str *event, str *targets)
{
	(void)msg;
	return subscribe("subscribe", WISH_SUBSCRIBE, identity, event, targets);
}

int ki_client_fetch(sip_msg_t *msg, str *identity, str *event, str *targets)
{
	(void)msg;
	return subscribe("fetch", WISH_FETCH, identity, event, targets);
}

int ki_client_unsubscribe(
		sip_msg_t *msg, str *identity, str *event, str *targets)
{
	(void)msg;
	return subscribe("unsubscribe", WISH_UNSUBSCRIBE, identity, event, targets);
}
