#include "mcptt/core/facts.h"

#include "mcptt/service/call/check.h"
#include "mcptt/service/relay/check_callee.h"
#include "mcptt/core/procedure.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/user/check_sign_on.h"

static span_t procedure(request_t *r)
{
	return procedure_name(request_procedure(r));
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

	if(r->call && r->call->group.len)
		return r->call->group;
	if(r->sds && r->sds->group.len)
		return r->sds->group;
	/* A sender's own calling-group-id counts for nothing. */
	if(request_has_type(r, TYPE_ONE_TO_ONE_SDS)
			&& !sds_content(r)->is_notification)
		return NO_SPAN;
	if(request_has_type(r, TYPE_GROUP_SDS) && !sds_content(r)->is_notification
			&& !request_is_for_user(r))
		return from_info(r, INFO_REQUEST_URI);

	return span_or(from_info(r, INFO_CALLING_GROUP),
			of_group ? from_info(r, INFO_REQUEST_URI) : NO_SPAN);
}

static span_t target(request_t *r)
{
	if(r->callee)
		return r->callee->user;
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
	return r->sign_on ? r->sign_on->claims[r->service - services].client
					  : from_info(r, INFO_CLIENT_ID);
}

/* While signing on, the token tells. */
static span_t user(request_t *r)
{
	if(r->sip.from_server && !request_user(r).len && !r->sign_on)
		return from_info(r, INFO_CALLING_USER);
	return span_or(r->sign_on ? r->sign_on->claims[r->service - services].user
							  : NO_SPAN,
			request_user(r));
}

static span_t identity(request_t *r)
{
	return r->sign_on ? r->sign_on->identity : request_identity(r);
}

static span_t conversation_id(request_t *r)
{
	return uuid_text(r->arena, sds_content(r)->signalling.conversation);
}

static span_t message_id(request_t *r)
{
	return uuid_text(r->arena, sds_content(r)->signalling.message);
}

static span_t text(request_t *r)
{
	return sds_content(r)->payload.text;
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

static const struct
{
	const char *name;
	span_t (*get)(request_t *r);
	bool number;
} facts[] = {
		{"procedure", procedure, false},
		{"service", service, false},
		{"identity", identity, false},
		{"user", user, false},
		{"client", client, false},
		{"group", group, false},
		{"session_type", session_type, false},
		{"request_type", session_type, false},
		{"conversation_id", conversation_id, false},
		{"message_id", message_id, false},
		{"text", text, false},
		{"target", target, false},
		{"targets", targets, false},
		{"emergency", emergency, true},
		{"controlling", request_controlling, false},
		{"status", status, true},
		{"code", code, true},
		{"clause", clause, false},
		{"why", why, false},
		/* Of events only: */
		{"event", NULL, false},
		{"call", NULL, false},
		{"call_id", NULL, false},
		{"caller", NULL, false},
		{"started", NULL, true},
		{"duration", NULL, true},
		{"participants", NULL, true},
		{"reason", NULL, false},
		{"package", NULL, false},
		{"roster", NULL, false},
		{"statuses", NULL, false},
		{"joined", NULL, false},
		{"left", NULL, false},
		{"latitude", NULL, false},
		{"longitude", NULL, false},
		{"time", NULL, false},
};

int fact_named(span_t name)
{
	for(size_t i = 0; i < COUNT(facts); i++)
		if(span_eq(name, span_of(facts[i].name)))
			return (int)i;
	return -1;
}

bool fact_is_number(int fact)
{
	return facts[fact].number;
}

span_t fact_get(request_t *r, int fact)
{
	buf_t line = BUF(r->arena);

	/* Scripts put these into logs and headers. */
	if(facts[fact].get)
		buf_line(&line, facts[fact].get(r));
	return buf_span(&line);
}

span_t fact_name(int fact)
{
	return span_of(facts[fact].name);
}
