/* Subscribes as a client to a conference (TS 24.379 10.1.3.2) or to locations
 * (13.3.5). The subscriber's `owner` is the public identity, and its `topic` is
 * the targets. */
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/format/conference.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/conference/check.h"
#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/gateway/internal.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/location/record.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/user/body_presence.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"

/* The name of a subscription's lock, and of the index that leads to it. */
static span_t name_of(ctx_t *ctx, span_t identity, span_t event, span_t targets)
{
	return CAT(ctx->arena, S("gateway "), event, S(" "),
			uri_key(ctx->arena, identity), S(" "), targets);
}

void gateway_forget(ctx_t *ctx, const subscriber_t *subscriber)
{
	index_remove(ctx,
			name_of(ctx, subscriber->owner, subscriber->event,
					subscriber->topic),
			subscriber->dialog.local_tag);
}

static void add_list(arena_t *arena, info_t *info, mime_t *lists,
		info_field_t field, span_t uris)
{
	span_t id = CAT(arena, text_random(arena), S("@mcptt.invalid"));

	if(!uris.len)
		return;
	info_set(arena, info, field, CAT(arena, S("cid:"), id));
	resource_list_add(arena, lists, uris);
	if(!arena->failed)
		headers_add(arena, &lists->parts[lists->count - 1].headers,
				H_CONTENT_ID, CAT(arena, S("<"), id, S(">")));
}

static void write_targets(ctx_t *ctx, span_t targets, sip_t *request)
{
	arena_t *arena = ctx->arena;
	buf_t listed = BUF(arena), groups = BUF(arena);
	info_t info = info_new(arena, MCPTT);
	mime_t body = {0}, lists = {0};

	if(uri_list_count(targets) == 1) {
		info_set(arena, &info, INFO_REQUEST_URI, targets);
	} else {
		LIST_EACH(target, targets)
			uri_list_add(group_get(ctx, target) ? &groups : &listed, target);
		add_list(arena, &info, &lists, INFO_USER_LIST, buf_span(&listed));
		add_list(arena, &info, &lists, INFO_GROUP_LIST, buf_span(&groups));
	}
	mime_add(arena, &body, MCPTT->info_type, info_write(arena, &info));
	for(size_t i = 0; i < lists.count; i++)
		mime_add_part(arena, &body, &lists.parts[i]);
	mime_write(arena, &body, request);
}

/* Only a request from the wire can be proxied. So where another server controls
 * the call, we send what our participating function would (10.1.3.3). */
static void pass_participating(ctx_t *ctx, sip_t *request)
{
	sip_t received = inner_received(ctx->arena, request);
	request_t r = request_new(ctx, &received);
	sip_t vouched;

	if(!conference_authorise(&r) || !call_facts(&r)->controller.len)
		return;
	vouched = vouch_for(&r, call_facts(&r)->user);
	headers_remove(&vouched.headers, H_CONTACT);
	request->headers = vouched.headers;
	request->body = vouched.body;
	request->uri = call_facts(&r)->controller;
	request->contact = contact_as_focus(
			ctx->arena, role_psi(ROLE_PARTICIPATING), call_facts(&r)->session);
	route_through(ctx->arena, request, config.next_hop);
}

static sip_t new_subscribe(
		ctx_t *ctx, span_t identity, span_t event, span_t targets)
{
	bool conference = span_eq(event, EVENT_CONFERENCE);
	sip_t request = phone_request(
			ctx->arena, S("SUBSCRIBE"), &subscribers, identity, event);

	headers_add(ctx->arena, &request.headers, H_ACCEPT,
			conference ? S(TYPE_CONFERENCE) : S(TYPE_PIDF ", multipart/mixed"));
	write_targets(ctx, targets, &request);
	request.contact = contact_as(identity);
	/* If one of our own roles receives the request, this makes it trust the
	 * asserted identity. */
	request.from_core = true;
	route_to_role(ctx, &request, ROLE_PARTICIPATING,
			conference ? uri_key(ctx->arena, targets) : LOCATION_NAME);
	if(conference && is_inner(request.flow))
		pass_participating(ctx, &request);
	return request;
}

static const char *check_wish(
		ctx_t *ctx, span_t identity, span_t event, span_t *targets)
{
	bool conference = span_eq(event, EVENT_CONFERENCE);

	if(!conference && !span_eq(event, EVENT_LOCATION))
		return "the event is neither conference nor location";
	if(!uri_is_valid(identity) || !gateway_list(ctx->arena, *targets, targets))
		return "the identity or a target is not a URI";
	if(!targets->len
			|| uri_list_count(*targets)
					   > (conference ? 1 : MAX_LOCATION_TARGETS))
		return conference ? "expected one group" : "expected 1 to 256 targets";
	return client_server().len
				   ? NULL
				   : "neither client_psi nor participating_psi is set";
}

static const char *unsubscribe(ctx_t *ctx, span_t name)
{
	span_t id = index_first(ctx, name);

	if(!id.len && !ctx_failed(ctx))
		return "there is no such subscription";
	return subscriber_end(ctx, id) ? NULL : NO_MEMORY;
}

const char *gateway_subscribe(
		ctx_t *ctx, wish_t wish, span_t identity, span_t event, span_t targets)
{
	const char *problem = check_wish(ctx, identity, event, &targets);
	span_t name = name_of(ctx, identity, event, targets), id;
	sip_t request = {0};

	if(!problem && wish != WISH_UNSUBSCRIBE)
		request = new_subscribe(ctx, identity, event, targets);
	if(problem || ctx_failed(ctx))
		return ctx_failed(ctx) ? NO_MEMORY : problem;
	if(wish == WISH_UNSUBSCRIBE)
		return unsubscribe(ctx, name);
	change_begin(ctx, LOCK_USER, name);
	id = index_first(ctx, name);
	if(wish == WISH_FETCH) {
		subscriber_fetch(ctx, &request, &gateway_listener, identity, targets);
	} else if(id.len && alarm_exists(ctx, &subscribers, id)) {
		outbox_task(ctx, subscriber_refresh, id);
	} else {
		index_clear(ctx, name);
		index_add(ctx, name, request.from_tag);
		subscriber_start(ctx, &request, &gateway_listener, identity, targets);
	}
	return change_end(ctx) ? NULL : NO_MEMORY;
}
