/* Turns a phone's INVITE into an MCPTT client's, and a server's into one for a
 * phone. Step numbers are those of TS 24.379 11.1.1.2.1.1. */
#include "mcptt/service/gateway/invite.h"

#include "mcptt/service/gateway/check.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/store/documents.h"

/* Steps 9, 10, 14c, 15 and 16. */
static void write_parts(request_t *r, client_call_t *call)
{
	info_t info = info_new(r->arena, MCPTT);

	info_set(r->arena, &info, INFO_TYPE, call->type);
	if(call->of_group) {
		info_set(r->arena, &info, INFO_REQUEST_URI, call->targets);
		info_set(r->arena, &info, INFO_CLIENT_ID, call->client);
	}
	if(call->emergency) {
		info_set_flag(r->arena, &info, INFO_EMERGENCY, true);
		info_set_flag(r->arena, &info, INFO_ALERT, false);
	}
	mime_add(r->arena, &call->parts, MCPTT->info_type,
			info_write(r->arena, &info));
	if(!call->of_group)
		resource_list_add(r->arena, &call->parts, call->targets);
}

/* Steps 1, 4, 6 to 8, 14 and 16. We have authenticated the phone, so we assert
 * its identity too. */
static void write_headers(request_t *r, const client_call_t *call, sip_t *out)
{
	static const header_id_t ours[] = {H_ACCEPT_CONTACT, H_REJECT_CONTACT,
			H_ANSWER_MODE, H_PRIV_ANSWER_MODE, H_P_PREFERRED_SERVICE,
			H_P_ASSERTED_SERVICE, H_RESOURCE_PRIORITY};
	headers_t *headers = &out->headers;

	for(size_t i = 0; i < COUNT(ours); i++)
		headers_remove(headers, ours[i]);
	out->uri = client_server();
	sip_assert(r->arena, out, call->identity);
	headers_add(r->arena, headers, H_P_PREFERRED_IDENTITY,
			sip_header(out, H_P_ASSERTED_IDENTITY));
	sip_ask_for(r->arena, out, S(TAG_MCPTT), MCPTT->icsi);
	headers_remove(headers, H_P_ASSERTED_SERVICE);
	headers_add(r->arena, headers, H_P_PREFERRED_SERVICE, MCPTT->icsi);
	if(span_eq(call->type, TYPE_PRIVATE) && call->forced)
		headers_add(r->arena, headers, H_PRIV_ANSWER_MODE, S("Auto"));
	else if(span_eq(call->type, TYPE_PRIVATE))
		headers_add(r->arena, headers, H_ANSWER_MODE, call->mode);
	if(call->emergency)
		headers_add(r->arena, headers, H_RESOURCE_PRIORITY,
				service_config_get(r->ctx, MCPTT).emergency_priority);
	/* A route that the phone has set must not take it past the server. */
	headers_remove(headers, H_ROUTE);
}

bool gateway_call(request_t *r)
{
	client_call_t *call = gateway_facts(r);
	relay_t relay;
	sip_t out;

	if(!client_authorise(r))
		return false;
	out = sip_copy(r->arena, &r->sip);
	write_headers(r, call, &out);
	write_parts(r, call);
	relay = (relay_t){.user = call->caller,
			.group = call->of_group ? call->targets : NO_SPAN,
			.type = call->type,
			.gateway = {.active = true,
					.mepc = call->emergency ? MEPC_REQUESTED : MEPC_CAPABLE,
					.mepp = call->emergency ? MEPP_CONFIRM_PENDING : MEPP_NONE,
					.implicit = call->implicit,
					.key = gateway_key_of_script(r)}};
	return relay_start(r, &out, &relay);
}

bool gateway_incoming(request_t *r)
{
	span_t group;
	sip_t out;

	if(!client_authorise_incoming(r))
		return false;
	group = info_get(&r->info, INFO_CALLING_GROUP);
	out = sip_copy(r->arena, &r->sip);
	/* The phone shows this identity as the caller. */
	sip_assert(r->arena, &out,
			uri_is_valid(group) ? group
								: info_get(&r->info, INFO_CALLING_USER));
	return relay_start(r, &out,
			&(relay_t){.user = info_get(&r->info, INFO_REQUEST_URI),
					.group = group,
					.type = info_get(&r->info, INFO_TYPE),
					.terminating = true,
					.symmetric = true,
					.gateway = {.active = true,
							.mepc = MEPC_CAPABLE,
							.mepp = MEPP_NONE,
							.key = gateway_key_of_script(r)}});
}
