/* Translates the messages of one call between a plain phone and an MCPTT
 * server. */
#include "mcptt/base/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/internal.h"
#include "mcptt/service/gateway/record.h"

static void set_body(arena_t *arena, sip_t *message, const mime_t *body)
{
	if(!message->body.len && !body->count)
		return;
	message->body = NO_SPAN;
	headers_remove(&message->headers, H_CONTENT_TYPE);
	headers_remove(&message->headers, H_CONTENT_DISPOSITION);
	headers_remove(&message->headers, H_CONTENT_TRANSFER_ENCODING);
	mime_write(arena, body, message);
}

/* 11.1.1.2.1.1 step 5. A phone is never the focus. */
static void tag_contact(arena_t *arena, sip_t *message)
{
	if(sip_contact(message).len)
		headers_set(arena, &message->headers, H_CONTACT,
				CAT(arena, S("<"), sip_contact(message),
						S(">;" TAG_MCPTT ";" TAG_ICSI_MCPTT)));
}

/* 6.2.8.3.4 and 6.2.8.3.7 */
static void follow_indicator(ctx_t *ctx, relay_t *relay, const info_t *info)
{
	gateway_t *gateway = &relay->gateway;

	if(info_is_true(info, INFO_EMERGENCY)) {
		gateway->mepp = MEPP_IN_PROGRESS;
		if(gateway->mepc == MEPC_REQUESTED)
			gateway->mepc = MEPC_GRANTED;
	} else if(info_is_false(info, INFO_EMERGENCY)) {
		/* A phone shows no emergency state, so its user could not know to clear it. */
		if(gateway->mepc != MEPC_CAPABLE)
			phone_set_emergency(ctx, relay->user, false);
		gateway->mepp = MEPP_NONE;
		gateway->mepc = MEPC_CAPABLE;
	}
}

/* 6.2.8.3.5. A callee who is busy or away has not ended the user's emergency. */
void gateway_refusal(const locked_relay_t *locked, const sip_t *response)
{
	request_t read = request_new(locked->ctx, response);

	if(request_is_readable(&read) && info_is_false(&read.info, INFO_EMERGENCY))
		follow_indicator(locked->ctx, locked->relay, &read.info);
}

bool gateway_info(request_t *r, relay_t *relay)
{
	if(!request_read(r))
		return false;
	follow_indicator(r->ctx, relay, &r->info);
	relay->gateway.order_is_due = true;
	respond(r, 200);
	return true;
}

bool gateway_request(request_t *r, relay_t *relay, bool from_phone, sip_t *out)
{
	bool must_pass = sip_is(out, S("ACK")) || sip_is(out, S("BYE"));
	bool negotiates = refreshes_session(out) || sip_is(out, S("ACK"));
	const char *problem = NULL;
	description_t sdp = {0};
	span_t text = NO_SPAN;
	mime_t body = {0};

	if(!must_pass && !request_read(r))
		return false;
	if(!from_phone)
		follow_indicator(r->ctx, relay, &r->info);
	if(negotiates && request_is_readable(r))
		problem = description_in(r->arena, &r->mime, &sdp);
	if(!problem && sdp.text.len)
		problem = gateway_describe(
				r->ctx, &relay->gateway, from_phone, &r->sip, &sdp, &text);
	if(problem == no_media_port && !must_pass)
		return request_put_off(r, S("24.380 6.2.2"), span_of(problem));
	if(problem && !must_pass)
		return request_refuse(r, 488, WARN_NONE, S("RFC 3264 section 6"),
				CAT(r->arena, S("the SDP is of no use: "), span_of(problem)));
	out->of_gateway = true;
	/* 6.2.8.3.2 */
	if(gateway_facts(r)
			&& (gateway_facts(r)->emergency || gateway_facts(r)->normal))
		phone_set_emergency(r->ctx, relay->user, gateway_facts(r)->emergency);
	/* Of the phone's bodies only SDP goes on, so it cannot speak MCPTT itself. */
	mime_add(r->arena, &body, S(TYPE_SDP), text);
	for(size_t i = 0; !out->to_tag.len && gateway_facts(r)
					  && i < gateway_facts(r)->parts.count;
			i++)
		mime_add_part(r->arena, &body, &gateway_facts(r)->parts.parts[i]);
	set_body(r->arena, out, &body);
	if(from_phone) {
		tag_contact(r->arena, out);
		if(out->to_tag.len) {
			sip_assert(r->arena, out, NO_SPAN);
			headers_remove(&out->headers, H_RESOURCE_PRIORITY);
		}
	} else {
		headers_remove(&out->headers, H_ACCEPT_CONTACT);
		sip_remove_token(r->arena, out, H_REQUIRE, S("resource-priority"));
	}
	return true;
}

void gateway_response(const locked_relay_t *locked, sip_t *response)
{
	ctx_t *ctx = locked->ctx;
	gateway_t *gateway = &locked->relay->gateway;
	request_t read = request_new(ctx, response);
	bool from_phone = is_from_user(locked);
	const char *problem = NULL;
	description_t sdp = {0};
	span_t text = NO_SPAN;
	mime_t body = {0};
	sip_t received = *response;

	if(!refreshes_session(response))
		return;
	/* A response that we proxy repeats the request's Via and Record-Route. So only
	 * the route set tells whether it came straight from the phone, which may then
	 * be behind NAT. */
	if(from_phone && locked->answer)
		received.first_hop = !sender_dialog(locked)->route.len;
	if(request_is_readable(&read))
		problem = description_in(ctx->arena, &read.mime, &sdp);
	if(!problem && sdp.text.len)
		problem = gateway_describe(
				ctx, gateway, from_phone, &received, &sdp, &text);
	/* With no SDP in the 200, its receiver ends the call. */
	if(problem)
		port_log(SAY_NOTICE, CAT(ctx->arena, S("an SDP in the call of "),
									 locked->relay->user, S(" is of no use: "),
									 span_of(problem)));
	mime_add(ctx->arena, &body, S(TYPE_SDP), text);
	set_body(ctx->arena, response, &body);
	if(from_phone) {
		tag_contact(ctx->arena, response);
		sip_assert(ctx->arena, response, NO_SPAN);
	} else if(status_is_success(response->status)
			  && gateway->mepc == MEPC_REQUESTED) {
		/* 6.2.8.3.4 */
		gateway->mepc = MEPC_GRANTED;
		gateway->mepp = MEPP_IN_PROGRESS;
	}
}
