/* Serves a short data message in the originating, controlling and terminating
 * functions. */
#include "mcptt/base/port.h"
#include "mcptt/core/burst.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/relay/terminate.h"
#include "mcptt/service/sds/internal.h"
#include "mcptt/service/sds/parameters.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/service/sds/service.h"
#include "mcptt/store/pace.h"

/* A sender who holds more than one part in this many of the stored messages
 * loses its own first. */
#define STORE_SHARES 8
#define MAX_BACKLOGS_PER_USER 8

static void forget(ctx_t *ctx, span_t id)
{
	sds_change_begin(ctx, id);
	sds_drop(ctx, id);
	change_end(ctx);
}

void sds_alarm(ctx_t *ctx, span_t id)
{
	sds_change_begin(ctx, id);
	/* The message may have been sent again, with a new lifetime, since the
	 * alarm rang. */
	if(!sds_get(ctx, id))
		sds_drop(ctx, id);
	change_end(ctx);
}

/* Drops up to two old messages for each new one, so that the store shrinks
 * while memory is scarce. Delivery reports matter less than calls. */
static void make_room(ctx_t *ctx, span_t newest)
{
	for(int round = 0; round < 2; round++) {
		span_t oldest;

		if(sds_count() <= (size_t)sds_parameters.max_stored_sds
				&& !memory_is_scarce())
			return;
		oldest = sds_oldest(ctx, newest, sds_count() / STORE_SHARES + 1);
		if(oldest.len && !span_eq(oldest, newest))
			forget(ctx, oldest);
	}
}

static void keep(ctx_t *ctx, span_t id, stored_sds_t sds)
{
	sds.expires = ctx->now + SECONDS(sds_parameters.sds_lifetime);
	if(!sds_parameters.sds_resend || !role_is_ours(ROLE_PARTICIPATING))
		sds.body_template = (body_template_t){0};
	sds_put(ctx, id, &sds);
	outbox_task(ctx, make_room, id);
}

static void drop_claims(request_t *r)
{
	/* We check none of these, not even an emergency, so we pass none on. */
	static const info_field_t unchecked[] = {INFO_CALLED_PARTY,
			INFO_ASSOCIATED_GROUP, INFO_CONTROLLER, INFO_USER_LIST,
			INFO_GROUP_LIST, INFO_BROADCAST, INFO_EMERGENCY, INFO_ALERT,
			INFO_IMMINENT_PERIL, INFO_ORIGINATED_BY, INFO_ORGANISATION};

	if(r->role == ROLE_PARTICIPATING && !sds_facts(r)->callee)
		info_drop_claims(r->arena, &r->info);
	else
		info_drop_look_alikes(&r->info);
	for(size_t i = 0; !sds_facts(r)->callee && i < COUNT(unchecked); i++)
		info_set(r->arena, &r->info, unchecked[i], NO_SPAN);
}

/* 9.2.2.4.1.1 */
static body_template_t template_of(request_t *r)
{
	const sds_content_t *content = sds_facts(r)->content;
	size_t room = sds_facts(r)->count > 1 ? MAX_COPIED_PARTS : SIZE_MAX;
	mime_t others = {0};

	drop_claims(r);
	info_set(r->arena, &r->info, INFO_CALLING_USER, sds_facts(r)->user);
	info_set(r->arena, &r->info, INFO_CALLING_GROUP, sds_facts(r)->group);
	info_set(r->arena, &r->info, INFO_ACCESS_TOKEN, NO_SPAN);
	for(size_t i = 0; i < r->mime.count; i++) {
		const part_t *part = &r->mime.parts[i];
		size_t size = part == content->signalling_part
									  || part == content->payload_part
							  ? 0
							  : part->whole.len;

		if(part == r->info_part || span_eq(part->type, S(TYPE_RESOURCE_LISTS)))
			continue;
		if(size > room) {
			port_log(SAY_NOTICE,
					CAT(r->arena, S("a further body part of "),
							sds_facts(r)->user,
							S(" is too large to copy to each member")));
			continue;
		}
		room -= size;
		mime_add_part(r->arena, &others, part);
	}
	return template_write(r->arena, &r->info, &others);
}

/* 9.2.2.4.2 steps 4, 5b, 6j and 7. The IDs are stored before the message
 * leaves, so no report can arrive ahead of them. */
static bool distribute(request_t *r, bool answers)
{
	const sds_facts_t *facts = sds_facts(r);
	const signalling_t *signalling = &facts->content->signalling;
	span_t id = sds_id(r->ctx, signalling, facts->user, NO_SPAN);
	body_template_t body_template = template_of(r);

	if(facts->count > 1
			&& index_count(r->ctx, backlog_index(r->ctx, facts->user))
					   >= MAX_BACKLOGS_PER_USER)
		return request_put_off(r, S("local policy"),
				CAT(r->arena, S("too many messages of "), facts->user,
						S(" wait to be sent")));
	sds_change_begin(r->ctx, id);
	if(signalling->disposition)
		keep(r->ctx,
				sds_place(r->ctx, id, span_or(facts->group, facts->target)),
				(stored_sds_t){.sender = facts->user,
						.target = facts->target,
						.group = facts->group,
						.recipients = facts->count,
						.body_template = body_template});
	mailing_post(r->ctx, (mailing_t){.body_template = body_template,
								 .sender = facts->user,
								 .group = facts->group,
								 .recipients = facts->recipients,
								 .count = facts->count});
	if(answers)
		respond(r, 202);
	return commit(r);
}

bool sds_send_for_operator(request_t *r)
{
	return distribute(r, false);
}

bool sds_forward(request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);
	sip_t out = vouch_for(r, facts->user);

	/* A notification needs no mcdata-info, but the next server must learn whose
	 * it is. */
	if(!r->info_part && facts->content->is_notification) {
		info_t info = info_new(r->arena, MCDATA);

		info_set(r->arena, &info, INFO_CALLING_USER, facts->user);
		add_info_part(r, &info, &out);
	}
	headers_set(r->arena, &out.headers, H_P_ASSERTED_SERVICE, S(ICSI_SDS));
	out.uri = facts->controller;
	route_through(r->arena, &out, config.next_hop);
	return (!ctx_failed(r->ctx) && port_proxy(r->ctx, &out))
		   || request_fail(
				   r, CAT(r->arena, S("cannot send to "), facts->controller));
}

/* The first response to a forked request would stop the retransmissions to the
 * other devices. So we proxy the request to one device, and send a new MESSAGE
 * to each of the others. */
static bool pass_to_devices(request_t *r)
{
	callee_t *callee = sds_facts(r)->callee;

	for(size_t i = 1; i < callee->count; i++)
		device_send(r->ctx, &callee->devices[i], &r->sip,
				sds_facts(r)->content->is_notification);
	callee->count = 1;
	return terminate(r);
}

/* 9.2.2.3.2. We keep a copy of the message, to send it again (12.2.2.1). */
static bool pass_to_user(request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);
	const signalling_t *signalling = &facts->content->signalling;
	span_t id, server;

	if(facts->content->is_notification || !signalling->disposition)
		return pass_to_devices(r);
	id = sds_id(r->ctx, signalling, facts->user, facts->target);
	server = asserted_server(r);

	sds_change_begin(r->ctx, id);
	keep(r->ctx, sds_place(r->ctx, id, span_or(facts->group, facts->target)),
			(stored_sds_t){.sender = facts->user,
					.target = facts->target,
					.group = facts->group,
					.controller = server,
					.body_template = template_of(r)});
	return commit(r) && pass_to_devices(r);
}

bool sds_serve(request_t *r)
{
	if(!accept_request(r))
		return !r->verdict.status;
	if(sds_facts(r)->callee)
		return pass_to_user(r);
	if(sds_facts(r)->content->is_notification)
		return disposition_serve(r);
	return sds_facts(r)->controller.len ? sds_forward(r) : distribute(r, true);
}

bool sds_deliver(request_t *r)
{
	return request_is_for(r, &sds_procedure) && dispatch_serve(r);
}
