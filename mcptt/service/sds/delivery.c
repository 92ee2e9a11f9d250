/* Sends a message to its recipients (TS 24.282 9.2.2.4.1), and reports
 * failures. Nothing is stored for a MESSAGE in flight: if it fails, its own
 * body tells whose it was. */
#include "mcptt/base/port.h"
#include "mcptt/core/burst.h"
#include "mcptt/core/dialog.h"
#include "mcptt/core/event.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/service/relay/terminate.h"
#include "mcptt/service/sds/internal.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

#define FAILED_EVENT S("sds-failed")
/* The most recipients of a backlog that one alarm serves, so that other work
 * gets a turn. */
#define BACKLOG_STEP 32

body_template_t template_write(
		arena_t *arena, info_t *info, const mime_t *others)
{
	span_t mark = text_random(arena), body;
	span_t asked = info_get(info, INFO_REQUEST_URI);
	sip_t message = {0};
	mime_t mime = {0};
	const char *at;

	info_set(arena, info, INFO_REQUEST_URI, mark);
	mime_add(arena, &mime, MCDATA->info_type, info_write(arena, info));
	info_set(arena, info, INFO_REQUEST_URI, asked);
	for(size_t i = 0; i < others->count; i++)
		mime_add_part(arena, &mime, &others->parts[i]);
	mime_write(arena, &mime, &message);
	body = message.body;
	at = arena->failed ? NULL : span_find(body, mark);
	if(!at)
		return (body_template_t){0};
	return (body_template_t){sip_header(&message, H_CONTENT_TYPE),
			span_range(body.s, at),
			span_range(at + mark.len, body.s + body.len)};
}

static void report_failure(
		ctx_t *ctx, const sip_t *message, int status, span_t why)
{
	request_t r = request_new(ctx, message);
	arena_t *arena = ctx->arena;
	const sds_content_t *content;
	buf_t facts = BUF(arena);
	span_t target;

	/* We read the parts ourselves, as our additions may have made the body
	 * larger than a request may be. */
	r.read = true;
	mime_read(arena, &message->headers, message->body, &r.mime);
	r.info_part = mime_find(&r.mime, MCDATA->info_type, NULL);
	if(r.info_part)
		info_read(arena, MCDATA, r.info_part, &r.info, &(xml_fault_t){0});
	content = sds_content(&r);
	target = info_get(&r.info, INFO_REQUEST_URI);
	port_log(SAY_NOTICE,
			CAT(arena,
					content->is_notification ? S("a disposition")
											 : S("short data"),
					S(" did not reach "), target, S(": "),
					span_or(why, text_number(arena, (uint64_t)status))));
	if(content->is_notification)
		return;
	tally_add(TALLY_FAILED);
	if(!port_has_event(FAILED_EVENT))
		return;
	event_fact(&facts, S("event"), FAILED_EVENT);
	event_fact(&facts, S("user"), info_get(&r.info, INFO_CALLING_USER));
	event_fact(&facts, S("target"), target);
	event_fact(&facts, S("group"), info_get(&r.info, INFO_CALLING_GROUP));
	event_number(&facts, S("status"), (uint64_t)status);
	event_fact(&facts, S("request_type"), info_get(&r.info, INFO_TYPE));
	event_fact(&facts, S("conversation_id"),
			uuid_text(arena, content->signalling.conversation));
	event_fact(&facts, S("message_id"),
			uuid_text(arena, content->signalling.message));
	event_fact(&facts, S("text"), content->payload.text);
	event_raise(ctx, buf_span(&facts));
}

void delivery_response(ctx_t *ctx, const sip_t *response)
{
	if(response->status >= 300 && response->request)
		report_failure(ctx, response->request, response->status, NO_SPAN);
	else if(status_is_success(response->status)
			&& tag_kind(response->from_tag) == &deliveries)
		tally_add(TALLY_DELIVERED);
}

void device_send(ctx_t *ctx, const device_t *device, const sip_t *model,
		bool is_notification)
{
	static const header_id_t kept[] = {H_ACCEPT_CONTACT, H_P_ASSERTED_SERVICE,
			H_CONTENT_TYPE, H_CONTENT_TRANSFER_ENCODING};
	sip_t message = request_for(ctx->arena, S("MESSAGE"),
			is_notification ? &dispositions : &deliveries, device);

	for(size_t i = 0; i < COUNT(kept); i++)
		headers_copy(ctx->arena, &message.headers, &model->headers, kept[i]);
	message.body = model->body;
	outbox_request(ctx, &message);
}

static void send_to(ctx_t *ctx, const mailing_t *mailing,
		const recipient_t *recipient, const headers_t *shared)
{
	arena_t *arena = ctx->arena;
	callee_t callee = {.user = recipient->user,
			.record = recipient->record,
			.caller = mailing->sender,
			.group = mailing->group,
			.screens_sender = !mailing->group.len && !mailing->is_notification};
	verdict_t verdict = callee_reach(ctx, MCDATA, &callee);
	span_t body = CAT(arena, mailing->body_template.head,
			xml_write_text(arena, recipient->user),
			mailing->body_template.tail);
	sip_t model = {.headers = *shared, .body = body};

	if(verdict.status && !ctx_failed(ctx))
		report_failure(
				ctx, &model, verdict.status, verdict_describe(arena, &verdict));
	for(size_t i = 0; i < callee.count; i++)
		device_send(ctx, &callee.devices[i], &model, mailing->is_notification);
}

static size_t template_size(const body_template_t *body_template)
{
	return body_template->head.len + body_template->tail.len;
}

/* Stores the recipients from `first` on as a backlog, for mailing_alarm. False
 * if that fails. */
static bool postpone(ctx_t *parent, const mailing_t *mailing, size_t first)
{
	ctx_t ctx = ctx_child(parent);
	span_t id = text_random(ctx.arena);
	buf_t users = BUF(ctx.arena);
	bool kept;

	for(size_t i = first; i < mailing->count; i++)
		buf_item(&users, S("|"), mailing->recipients[i].user);
	change_begin(&ctx, LOCK_SESSION, id);
	record_keep(&ctx, &deliveries, id,
			&(backlog_t){mailing->body_template, mailing->sender,
					mailing->group, buf_span(&users)},
			ctx.now + BURST_PAUSE);
	index_add(&ctx, backlog_index(&ctx, mailing->sender), id);
	kept = change_end(&ctx);
	ctx_end(&ctx);
	return kept;
}

/* Each recipient is served in an arena of its own. So a large group needs no
 * more memory than a small one, and a failure for one recipient does not affect
 * the others. */
static void send_all(ctx_t *ctx, span_t argument)
{
	const mailing_t *mailing = (const void *)argument.s;
	size_t size = template_size(&mailing->body_template);
	size_t burst = mailing->burst ? mailing->burst : burst_first(size, false);
	uint64_t before = outbox_sent();
	sip_t shared = {0};

	sip_ask_for(ctx->arena, &shared, S(TAG_SDS), S(ICSI_SDS));
	headers_add(ctx->arena, &shared.headers, H_CONTENT_TYPE,
			mailing->body_template.type);
	for(size_t i = 0; i < mailing->count; i++) {
		ctx_t child = ctx_child(ctx);

		if(outbox_sent() - before >= burst && postpone(ctx, mailing, i))
			break;

		child.arena->failed = ctx_failed(ctx);
		send_to(&child, mailing, &mailing->recipients[i], &shared.headers);
		if(ctx_failed(&child)) {
			port_log(SAY_ERROR, S("out of memory: short data was not sent"));
			if(!mailing->is_notification)
				tally_add(TALLY_FAILED);
		} else {
			outbox_flush(&child);
		}
		ctx_end(&child);
	}
	if(!mailing->burst)
		burst_charge(ctx, mailing->sender, outbox_sent() - before, size);
}

void mailing_post(ctx_t *ctx, mailing_t mailing)
{
	mailing_t *kept = NEW(ctx->arena, mailing_t);

	if(kept) {
		*kept = mailing;
		outbox_task(ctx, send_all, (span_t){(const char *)kept, sizeof(*kept)});
	}
}

void mailing_alarm(ctx_t *ctx, span_t id)
{
	recipient_t *recipients = NULL;
	size_t count = 0, burst;
	backlog_t *backlog;

	change_begin(ctx, LOCK_SESSION, id);
	backlog = record_get(ctx, &deliveries, id);
	if(!backlog) {
		alarm_clear(ctx, &deliveries, id);
		change_end(ctx);
		return;
	}
	if(user_is_barred(ctx, backlog->sender))
		backlog->recipients = NO_SPAN;
	burst = burst_next(template_size(&backlog->body_template), false);
	while(backlog->recipients.len && count < burst && count < BACKLOG_STEP
			&& !ctx_failed(ctx)) {
		span_t user = span_cut(&backlog->recipients, LIST_SEPARATOR);

		/* A user who has left the group meanwhile does not get the message. */
		if(member_get(ctx, MCDATA, backlog->group, user)
				&& PUSH(ctx->arena, recipients, count))
			recipients[count - 1] = (recipient_t){.user = user};
	}
	mailing_post(ctx, (mailing_t){.body_template = backlog->body_template,
							  .sender = backlog->sender,
							  .group = backlog->group,
							  .recipients = recipients,
							  .count = count,
							  .burst = burst});
	if(backlog->recipients.len) {
		record_keep(ctx, &deliveries, id, backlog,
				ctx->now + (burst > BACKLOG_STEP ? 0 : BURST_PAUSE));
	} else {
		record_drop(ctx, &deliveries, id);
		index_remove(ctx, backlog_index(ctx, backlog->sender), id);
	}
	change_end(ctx);
}

void mailing_post_to(ctx_t *ctx, mailing_t mailing, span_t user)
{
	recipient_t *recipient = NEW(ctx->arena, recipient_t);

	if(recipient) {
		recipient->user = user;
		mailing.recipients = recipient;
		mailing.count = 1;
		mailing_post(ctx, mailing);
	}
}
