/* Finds the procedure or the kind of record that an event concerns, and calls
 * its function. */
#include "mcptt/core/dispatch.h"

#include "mcptt/core/bulk.h"
#include "mcptt/core/deferred.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/respond.h"
#include "mcptt/store/alarm.h"

static bool act(request_t *r, const procedure_t *procedure)
{
	if(r->ctx->repeats)
		r->verdict = (verdict_t){0};
	return procedure->act(r);
}

bool dispatch_serve(request_t *r)
{
	const procedure_t *allowed = r->allowed;

	r->allowed = NULL;
	if(allowed && request_is_deferrable(r, allowed))
		return request_defer(r, allowed);
	if(allowed)
		return UNTIL_STORED(r->ctx, act(r, allowed));
	if(!r->verdict.status)
		request_refuse(r, 500, WARN_NONE, S("script"),
				S("the script acts on a request that no check has allowed"));
	return false;
}

/* An ACK or a BYE is taken whatever its body, and the body of a NOTIFY that we
 * proxy is for its subscriber to read. */
static bool has_unknown_coding(request_t *r, bool is_proxied)
{
	if(sip_is(&r->sip, S("ACK")) || sip_is(&r->sip, S("BYE"))
			|| (is_proxied && sip_is(&r->sip, S("NOTIFY"))))
		return false;
	return !request_is_readable(r) && r->mime.coding.len;
}

bool dispatch_in_dialog(request_t *r)
{
	const proxy_hooks_t *proxy = EXTENSION(proxy_hooks);
	span_t proxied = proxy->find(r->ctx, &r->sip);
	const record_rules_t *rules = rules_of(tag_kind(r->sip.to_tag));

	if(ctx_failed(r->ctx))
		return request_fail(r, S("out of memory"));
	/* Make a transaction first, so that it absorbs the ACK of this refusal. */
	if(has_unknown_coding(r, proxied.len))
		return accept_request(r) ? request_read(r) : !r->verdict.status;
	return proxied.len || !rules->request || proxy->comes_first(&r->sip)
				   ? proxy->request(r, proxied)
				   : rules->request(r);
}

bool dispatch_deferred(ctx_t *ctx, void (*begin)(uint64_t arrived))
{
	uint64_t arrived;
	request_t r;
	const procedure_t *procedure = deferred_take(ctx, &r, &arrived);

	if(!procedure)
		return false;
	begin(arrived);
	/* Check again, as the sender may have lost its right while it waited. */
	if(!(procedure->authorise(&r) && dispatch_serve(&r)) && r.verdict.status)
		refuse(&r);
	return true;
}

bool dispatch_inner(request_t *r)
{
	const procedure_t *procedure;

	if(r->sip.to_tag.len)
		return dispatch_in_dialog(r);
	procedure = request_procedure(r);
	if(!procedure->authorise || procedure->needs_transaction)
		return procedure_refuse(r);
	return procedure->authorise(r) && dispatch_serve(r);
}

void dispatch_response(ctx_t *ctx, const sip_t *response)
{
	const record_rules_t *rules = rules_of(tag_kind(response->from_tag));

	if(rules->response)
		rules->response(ctx, response);
}

void dispatch_unanswered(ctx_t *ctx, span_t our_tag, uint32_t cseq)
{
	const record_rules_t *rules = rules_of(tag_kind(our_tag));

	if(rules->unanswered)
		rules->unanswered(ctx, our_tag, cseq);
}

bool dispatch_alarm(ctx_t *ctx)
{
	span_t id;
	const kind_t *kind;

	if(!alarm_take(ctx, &kind, &id)) {
		DESCRIPTORS_EACH(service)
			if(service->poll && service->poll(ctx))
				return true;
		if(!bulk_take(ctx, &kind, &id))
			return false;
	}
	if(rules_of(kind)->alarm)
		task_run(ctx, rules_of(kind)->alarm, id);
	else
		alarm_clear(ctx, kind, id);
	return true;
}

bool dispatch_row(ctx_t *ctx, span_t key, span_t value)
{
	span_t id;
	const record_rules_t *rules = rules_of(kind_of_key(key, &id));

	return rules->restore && rules->restore(ctx, id, value);
}

/* Later services come first, so that whoever has lost a right leaves its calls
 * at once. Users and subscriptions can wait, as each invitation and NOTIFY is
 * checked when it is sent. */
void dispatch_reloaded(ctx_t *ctx)
{
	DESCRIPTORS_LATEST_FIRST(service)
		if(service->on_documents_change)
			service->on_documents_change(ctx);
}
