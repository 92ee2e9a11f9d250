/* The core's own descriptor: the facts that every request has, and the core's
 * kinds of record. */
#include "mcptt/core/bulk.h"
#include "mcptt/core/deferred.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/steps.h"

static span_t procedure(request_t *r)
{
	return request_procedure(r)->name;
}

static span_t from_info(request_t *r, info_field_t field)
{
	request_is_readable(r);
	return info_get(&r->info, field);
}

static span_t session_type(request_t *r)
{
	return from_info(r, INFO_TYPE);
}

static span_t group(request_t *r)
{
	bool of_group = span_is(session_type(r), TYPE_PREARRANGED)
					|| request_has_type(r, TYPE_CHAT);

	return span_or(from_info(r, INFO_CALLING_GROUP),
			of_group ? from_info(r, INFO_REQUEST_URI) : NO_SPAN);
}

static span_t target(request_t *r)
{

	return request_is_readable(r) && r->list.count ? r->list.entries[0].uri
												   : NO_SPAN;
}

static span_t targets(request_t *r)
{
	buf_t list = BUF(r->arena);

	request_is_readable(r);
	for(size_t i = 0; i < r->list.count; i++)
		if(r->list.entries[i].uri.len)
			buf_item(&list, S(","), r->list.entries[i].uri);
	return buf_span(&list);
}

static span_t emergency(request_t *r)
{
	return request_is_readable(r) && info_is_true(&r->info, INFO_EMERGENCY)
				   ? S("1")
				   : S("0");
}

static span_t service(request_t *r)
{
	request_is_readable(r);
	return r->service->name;
}

static span_t client(request_t *r)
{
	return from_info(r, INFO_CLIENT_ID);
}

static span_t user(request_t *r)
{
	return r->sip.from_server && !request_user(r).len
				   ? from_info(r, INFO_CALLING_USER)
				   : request_user(r);
}

static span_t status(request_t *r)
{
	return r->verdict.status
				   ? text_number(r->arena, (uint64_t)r->verdict.status)
				   : NO_SPAN;
}

static span_t code(request_t *r)
{
	return r->verdict.warning.code ? text_number(
				   r->arena, (uint64_t)warning_number(&r->verdict.warning))
								   : NO_SPAN;
}

static span_t clause(request_t *r)
{
	return r->verdict.clause;
}

static span_t why(request_t *r)
{
	return r->verdict.why;
}

static void review_subscriptions(ctx_t *ctx)
{
	recheck_all(ctx, &subscriptions);
}

const sender_hooks_t sender_hooks;
const proxy_hooks_t proxy_hooks;
const placement_hooks_t placement_hooks;

/* clang-format off */
const descriptor_t core_descriptor = {
	.records = {
		{&subscriptions, .alarm = subscription_alarm,
			.request = subscription_request, .response = subscription_response,
			.user = subscription_user, .review = subscription_review,
			.restore = subscription_restore},
		{&subscribers, .alarm = subscriber_alarm,
			.request = subscriber_request, .response = subscriber_response},
		{&rechecks, .alarm = recheck_alarm},
		{.kind = &deferred_requests},
		{.kind = &no_record},
	},
	.facts = {
		TEXT_FACT("procedure", procedure),
		TEXT_FACT("service", service),
		TEXT_FACT("identity", request_identity),
		TEXT_FACT("user", user),
		TEXT_FACT("client", client),
		TEXT_FACT("group", group),
		TEXT_FACT("session_type", session_type),
		TEXT_FACT("request_type", session_type),
		TEXT_FACT("target", target),
		TEXT_FACT("targets", targets),
		NUMBER_FACT("emergency", emergency),
		TEXT_FACT("controlling", request_controlling),
		NUMBER_FACT("status", status),
		NUMBER_FACT("code", code),
		TEXT_FACT("clause", clause),
		TEXT_FACT("why", why),
		TEXT_FACT("event", NULL),
		TEXT_FACT("reason", NULL),
	},
	.parameters = &core_parameter_table,
	.on_documents_change = review_subscriptions,
	.start = overload_init,
	.stop = overload_destroy,
};
/* clang-format on */
