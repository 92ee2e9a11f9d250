/* Forks a request to the callee's devices, or hands a call to a pre-established
 * session. */
#include "mcptt/service/relay/terminate.h"

#include "mcptt/core/extension.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/core/steps.h"
#include "mcptt/format/answer_mode.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/relay/relay.h"

sip_t request_for(arena_t *arena, span_t method, const kind_t *kind,
		const device_t *device)
{
	span_t psi =
			span_or(role_psi(ROLE_CONTROLLING), role_psi(ROLE_PARTICIPATING));
	sip_t request = request_out(arena, method, kind, psi, device->identity);

	if(!device->is_server)
		sip_assert(arena, &request, span_or(role_psi(ROLE_PARTICIPATING), psi));
	device_route(arena, device, &request);
	return request;
}

/* The answer mode that all devices have, or empty. All branches share their
 * headers. */
static span_t common_setting(const callee_t *callee)
{
	for(size_t i = 1; i < callee->count; i++)
		if(!span_eq(callee->devices[i].answer_mode,
				   callee->devices[0].answer_mode))
			return NO_SPAN;
	return callee->devices[0].answer_mode;
}

static span_t session_for(request_t *r, const callee_t *callee)
{
	description_t offer;
	speech_t speech;

	if(!has_media_plane() || level_asked(&r->info) != LEVEL_NORMAL
			|| description_in(r->arena, &r->mime, &offer)
			|| !description_find_speech(&offer, config.speech_codecs, &speech)
			|| description_keys(r->arena, &offer, speech.stream).len)
		return NO_SPAN;
	return EXTENSION(pre_established_hooks)
			->find(r->ctx, callee->user, &callee->devices[0], &speech,
					speech.stream->protocol);
}

bool terminate(request_t *r)
{
	const callee_t *callee = callee_facts(r);
	sip_t out = sip_copy(r->arena, &r->sip), *forks = NULL;
	span_t session;
	relay_t relay = {.user = callee->user,
			.group = callee->group,
			.peer = callee->group.len ? NO_SPAN : callee->caller,
			.type = info_get(&r->info, INFO_TYPE),
			.terminating = true};

	if(callee->is_call && callee->count == 1
			&& (session = session_for(r, callee)).len) {
		commence(r->arena, &r->sip, callee->devices[0].answer_mode);
		return EXTENSION(pre_established_hooks)->take_call(r, session);
	}
	for(size_t i = 0; i < callee->count; i++) {
		sip_t *fork = PUSH(r->arena, forks, out.fork_count);

		if(fork)
			device_route(r->arena, &callee->devices[i], fork);
		if(PUSH(r->arena, relay.branch, relay.branch_count))
			relay.branch[relay.branch_count - 1] =
					(party_t){.identity = callee->devices[i].identity,
							.clients = callee->devices[i].client};
		relay.symmetric |= callee->devices[i].at.flow.len > 0;
	}
	out.forks = forks;
	route_through(r->arena, &out, NO_SPAN);
	sip_assert(r->arena, &out, role_psi(ROLE_PARTICIPATING));
	if(!callee->is_call)
		return port_proxy(r->ctx, &out)
			   || request_fail(
					   r, CAT(r->arena, S("cannot send to "), callee->user));
	if(!has_contact(r) || !interval_is_long_enough(r))
		return false;
	commence(r->arena, &out, common_setting(callee));
	return relay_start(r, &out, &relay);
}
