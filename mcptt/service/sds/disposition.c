/* Acts on a disposition notification: sends an undelivered message again (TS
 * 24.282 12.2.2.1), or passes the report to the message's sender (12.2.3). */
#include "mcptt/base/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/sds/internal.h"
#include "mcptt/service/sds/parameters.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

/* With its mcdata-info, a batch must stay within what our own MIME reader
 * accepts. */
#define BATCH_PARTS (MIME_MAX_PARTS - 1)
#define BATCHED_SIZE 1500

static void send_batch(ctx_t *ctx, const batch_t *batch)
{
	arena_t *arena = ctx->arena;
	info_t info = info_new(arena, MCDATA);
	span_t user = batch->count ? batch->report[0].user : NO_SPAN;
	mime_t parts = {0};

	for(size_t i = 0; i < batch->count; i++) {
		const disposition_t *report = &batch->report[i];
		part_t part = {.type = S(TYPE_SIGNALLING), .content = report->content};

		headers_add(arena, &part.headers, H_CONTENT_TRANSFER_ENCODING,
				report->encoding);
		mime_add_part(arena, &parts, &part);
		if(!span_eq(user, report->user))
			user = NO_SPAN;
	}
	info_set(arena, &info, INFO_CALLING_USER, user);
	info_set(arena, &info, INFO_CALLING_GROUP, batch->group);
	mailing_post_to(ctx,
			(mailing_t){.body_template = template_write(arena, &info, &parts),
					.sender = user,
					.group = batch->group,
					.is_notification = true},
			batch->sender);
}

void batch_alarm(ctx_t *ctx, span_t id)
{
	const batch_t *batch;

	sds_change_begin(ctx, id);
	batch = record_get(ctx, &batches, id);
	if(batch)
		send_batch(ctx, batch);
	record_drop(ctx, &batches, id);
	change_end(ctx);
}

/* Whether the report may be aggregated. Within a batch only the Sender MCData
 * user ID tells whose a report is, so one that names somebody else is sent
 * alone, under its true sender. */
static bool can_wait(request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);
	span_t named = facts->content->signalling.sender;

	return sds_parameters.sds_aggregation && facts->stored->group.len
		   && facts->content->signalling_part->content.len + facts->user.len
					  <= BATCHED_SIZE
		   && (!named.s || uri_equal(r->arena, named, facts->user));
}

static void add_to_batch(request_t *r, span_t id, disposition_t report)
{
	const sds_facts_t *facts = sds_facts(r);
	const batch_t *waiting = record_get(r->ctx, &batches, id);
	batch_t batch = {.sender = facts->stored->sender,
			.group = facts->stored->group,
			.due = r->ctx->now + (uint64_t)sds_parameters.sds_aggregation};
	/* The message may have been dropped since the request was checked. */
	bool all = !sds_get(r->ctx, id)
			   || sds_note_report(r->ctx, id, facts->user)
						  >= facts->stored->recipients;

	if(waiting)
		batch = *waiting;
	if(!facts->content->signalling.sender.s)
		report = (disposition_t){.user = facts->user,
				.content = notification_sign(r->arena,
						facts->content->signalling_bytes, facts->user)};
	if(PUSH(r->arena, batch.report, batch.count))
		batch.report[batch.count - 1] = report;
	if(all || batch.count >= BATCH_PARTS) {
		send_batch(r->ctx, &batch);
		record_drop(r->ctx, &batches, id);
	} else {
		record_keep(r->ctx, &batches, id, &batch, batch.due);
	}
}

static void pass_to_sender(request_t *r, span_t id)
{
	const sds_facts_t *facts = sds_facts(r);
	const part_t *part = facts->content->signalling_part;
	disposition_t report = {facts->user, part->content,
			headers_get(&part->headers, H_CONTENT_TRANSFER_ENCODING)};

	if(can_wait(r))
		add_to_batch(r, id, report);
	else
		send_batch(r->ctx, &(batch_t){.sender = facts->stored->sender,
								   .group = facts->stored->group,
								   .report = &report,
								   .count = 1});
}

void resend_alarm(ctx_t *ctx, span_t id)
{
	span_t recipient, shared = sds_id_split(id, &recipient);
	const stored_sds_t *sds;

	sds_change_begin(ctx, id);
	sds = sds_get(ctx, id);
	if(!sds)
		sds = sds_get(ctx, shared);
	/* A later report may have cancelled the alarm since it rang. */
	if(alarm_clear(ctx, &resendings, id)) {
		if(sds && sds->body_template.head.len) {
			mailing_post_to(ctx,
					(mailing_t){.body_template = sds->body_template,
							.sender = sds->sender,
							.group = sds->group},
					recipient);
		} else if(!ctx_failed(ctx)) {
			tally_add(TALLY_FAILED);
			port_log(SAY_NOTICE,
					CAT(ctx->arena, S("short data is no longer stored for "),
							recipient));
		}
	}
	change_end(ctx);
}

/* Whether the message was meant for the user who reports (6.3.4). Any member
 * may report, but UNDELIVERED must not fetch a message that was for others. */
static bool is_target(const request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);
	const group_t *group;
	user_t user;

	if(facts->copy || !facts->group.len)
		return true;
	group = data_group_get(r->ctx, facts->group);
	user = user_get(r->ctx, MCDATA, facts->user);
	return group
		   && (group->sds_to_all
				   || user_is_affiliated(r->ctx, &user, facts->group, NO_SPAN));
}

/* The participating function does not pass UNDELIVERED on if it can send the
 * message again itself, that is, if it will still have it when TDP1 expires. */
static bool will_resend(const request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);
	const stored_sds_t *sds = facts->copy ? facts->copy : facts->stored;

	return facts->content->signalling.disposition == TOLD_UNDELIVERED && sds
		   && sds->body_template.head.len
		   && sds->expires > r->ctx->now + (uint64_t)sds_parameters.sds_resend
		   && is_target(r);
}

static bool follow_delivery(request_t *r, bool resends)
{
	const sds_facts_t *facts = sds_facts(r);
	span_t id = facts->stored && !facts->copy
						? sds_id_for(r->ctx, facts->stored_id, facts->user)
						: facts->copy_id;
	stored_sds_t *copy;

	sds_change_begin(r->ctx, id);
	if(resends) {
		if(!alarm_exists(r->ctx, &resendings, id))
			alarm_set(r->ctx, &resendings, id,
					r->ctx->now + (uint64_t)sds_parameters.sds_resend);
		respond(r, 202);
		return commit(r);
	}
	alarm_clear(r->ctx, &resendings, id);
	copy = facts->copy ? sds_get(r->ctx, id) : NULL;
	if(copy) {
		copy->body_template = (body_template_t){0};
		sds_put(r->ctx, id, copy);
	}
	return commit(r);
}

bool disposition_serve(request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);

	if(r->role == ROLE_PARTICIPATING) {
		if(will_resend(r))
			return follow_delivery(r, true);
		if(!follow_delivery(r, false))
			return false;
	}
	if(facts->controller.len)
		return sds_forward(r);
	sds_change_begin(r->ctx, facts->stored_id);
	pass_to_sender(r, facts->stored_id);
	respond(r, 202);
	return commit(r);
}
