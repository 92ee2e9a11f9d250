/* Queues and sends the outbox items of a piece of work, and starts requests of
 * our own. */
#include "mcptt/core/outbox.h"

#include "mcptt/base/port.h"
#include "mcptt/core/dialog.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/port.h"

struct outbox_item
{
	const sip_t *message;
	task_f *task;
	span_t argument;
	void (*act)(uint64_t);
	uint64_t transaction;
	bool unsent;
};

static void add(ctx_t *ctx, struct outbox_item outbox_item)
{
	if(PUSH(ctx->arena, ctx->outbox, ctx->outbox_count))
		ctx->outbox[ctx->outbox_count - 1] = outbox_item;
}

void outbox_request(ctx_t *ctx, const sip_t *request)
{
	sip_t *copy = NEW(ctx->arena, sip_t);

	if(copy) {
		*copy = *request;
		add(ctx, (struct outbox_item){.message = copy});
	}
}

void outbox_response(ctx_t *ctx, const sip_t *response)
{
	outbox_request(ctx, response);
}

void outbox_transaction(ctx_t *ctx, void (*act)(uint64_t), uint64_t transaction)
{
	add(ctx, (struct outbox_item){.act = act, .transaction = transaction});
}

void outbox_task(ctx_t *ctx, task_f *task, span_t argument)
{
	add(ctx, (struct outbox_item){.task = task, .argument = argument});
}

void task_run(ctx_t *parent, task_f *task, span_t argument)
{
	ctx_t ctx = ctx_child(parent);

	task(&ctx, argument);
	outbox_flush(&ctx);
	ctx_end(&ctx);
}

static void warn(ctx_t *ctx, span_t line)
{
	(void)ctx;
	port_log(SAY_WARNING, line);
}

void outbox_warning(ctx_t *ctx, span_t line)
{
	outbox_task(ctx, warn, line);
}

bool task_attempt(ctx_t *parent, attempt_f *attempt, span_t argument)
{
	ctx_t ctx = ctx_child(parent);
	bool done = attempt(&ctx, argument) && !ctx_failed(&ctx);

	outbox_flush(&ctx);
	ctx_end(&ctx);
	return done;
}

void task_run_each(ctx_t *parent, task_f *task, keys_t arguments)
{
	for(size_t i = 0; i < arguments.count; i++)
		task_run(parent, task, arguments.items[i]);
}

static uint64_t sent_count;

uint64_t outbox_sent(void)
{
	return sent_count;
}

static bool send_message(ctx_t *parent, const sip_t *message)
{
	ctx_t ctx = ctx_child(parent);
	bool sent =
			inner_deliver(&ctx, message)
			|| (message->status ? port_respond : port_request)(&ctx, message);

	sent_count++;
	ctx_end(&ctx);
	return sent;
}

static void report_unsent(ctx_t *parent, const sip_t *message)
{
	ctx_t ctx = ctx_child(parent);

	if(message->status)
		dispatch_unanswered(&ctx, message->to_tag, message->cseq);
	else if(!sip_is(message, S("ACK")))
		/* RFC 3261 8.1.3.1 */
		dispatch_response(&ctx,
				&(sip_t){.method = message->method,
						.status = message->body.len > MIME_MAX_SIZE ? 513 : 503,
						.from_tag = message->from_tag,
						.cseq = message->cseq,
						.request = message,
						.unsent = true});
	outbox_flush(&ctx);
	ctx_end(&ctx);
}

void outbox_flush(ctx_t *ctx)
{
	struct outbox_item *outbox = ctx->outbox;
	size_t count = ctx->outbox_count;

	ctx->outbox = NULL;
	ctx->outbox_count = 0;
	/* Tell the other nodes first, so that a change that we confirm outlasts
	 * this node. */
	if(ctx->news.len)
		placement()->tell_changes(ctx);
	if(count && ctx_failed(ctx)) {
		port_log(SAY_ERROR, S("out of memory: messages were not sent"));
		return;
	}
	for(size_t i = 0; i < count; i++) {
		if(outbox[i].task)
			task_run(ctx, outbox[i].task, outbox[i].argument);
		else if(outbox[i].act)
			outbox[i].act(outbox[i].transaction);
		else
			outbox[i].unsent = !send_message(ctx, outbox[i].message);
	}
	/* Failures are reported last, or what they cause would overtake the outbox
	 * items after them. */
	for(size_t i = 0; i < count; i++)
		if(outbox[i].unsent)
			report_unsent(ctx, outbox[i].message);
}

void outbox_send_now(ctx_t *ctx, const sip_t *response)
{
	outbox_flush(ctx);
	send_message(ctx, response);
}

sip_t request_out(arena_t *arena, span_t method, const kind_t *kind, span_t psi,
		span_t target)
{
	sip_t request = {.method = method,
			.uri = target,
			.to = target,
			.from = psi,
			.from_tag = tag_new(arena, kind),
			.call_id = text_random(arena),
			.cseq = 1};

	sip_assert(arena, &request, psi);
	route_through(arena, &request, config.next_hop);
	return request;
}

own_contact_t contact_as(span_t psi)
{
	uri_parts_t parts;

	uri_split(psi, &parts);
	return (own_contact_t){
			.user = span_or(parts.user, S("mcptt")), .wanted = true};
}

own_contact_t contact_as_focus(arena_t *arena, span_t psi, span_t token)
{
	own_contact_t contact = contact_as(psi);

	contact.params = CAT(arena, S(";gr=" SESSION_MARK), token);
	contact.features = S(FOCUS_FEATURES);
	return contact;
}

span_t session_identity(
		arena_t *arena, span_t psi, span_t address, span_t token)
{
	own_contact_t contact = contact_as_focus(arena, psi, token);

	return CAT(arena, S("sip:"), contact.user, S("@"), address, contact.params);
}
