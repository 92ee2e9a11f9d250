/* Finds who subscribes to which documents, and checks that it may read them all. */
#include "mcptt/service/xcap/check.h"

#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/steps.h"
#include "mcptt/format/asserted.h"
#include "mcptt/service/user/access.h"
#include "mcptt/service/xcap/document.h"
#include "mcptt/service/xcap/parameters.h"
#include "mcptt/store/documents.h"

#define CLAUSE S("24.484 6.3.13")

DEFINE_FINDINGS(xcap_interest);

access_t interest_reader(const interest_t *interest)
{
	return (access_t){.ids = {interest->mcptt_id, interest->mcdata_id},
			.scopes = interest->scopes};
}

const service_t *interest_user(
		const interest_t *interest, const service_t *service, span_t *id)
{
	bool is_data = interest->mcdata_id.len
				   && (service == MCDATA || !interest->mcptt_id.len);

	*id = is_data ? interest->mcdata_id : interest->mcptt_id;
	return is_data ? MCDATA : MCPTT;
}

static void set_reader(interest_t *interest, const access_t *reader)
{
	interest->mcptt_id = reader->ids[MCPTT - services];
	interest->mcdata_id = reader->ids[MCDATA - services];
	interest->scopes = reader->scopes;
	interest->token_expires = reader->expires;
}

/* An entry should be relative to the XCAP root, but one may include that. */
static span_t path_of(const resource_t *entry)
{
	span_t path = xml_is(entry->node, S("entry"))
						  ? xml_attribute(entry->node, S("uri"))
						  : NO_SPAN;
	span_t root = xcap_parameters.xcap_root;

	if(root.len && span_starts(path, root))
		return span_skip(path, root.len);
	path_cut_prefix(&path);
	return path;
}

bool names_our_documents(request_t *r)
{
	request_is_readable(r);
	for(size_t i = 0; i < r->list.count; i++)
		if(path_read(r->arena, path_of(&r->list.entries[i])).usage)
			return true;
	return false;
}

static bool read_token(request_t *r, span_t token)
{
	access_t reader;
	const char *fault = access_verify(r->ctx, token, &reader);

	if(fault && reader.awaits_keys)
		return request_put_off(r, CLAUSE,
				CAT(r->arena, S("the access token "), span_of(fault)));
	if(!fault && !span_or(reader.ids[0], reader.ids[1]).len)
		fault = "has no valid ID";
	if(fault)
		return BECAUSE(r, S("the access token "), span_of(fault));
	set_reader(xcap_interest(r), &reader);
	xcap_interest(r)->by_server = false;
	return true;
}

/* A client subscribes before it signs on, so its token comes before its binding.
 * The SIP core asserts public identities, which are no reader's ID. */
static bool reader_is_known(request_t *r)
{
	span_t token = info_get(&r->info, INFO_ACCESS_TOKEN), id;
	interest_t *interest = xcap_interest(r);
	access_t reader;

	if(token.len)
		return read_token(r, token);
	if(r->sip.to_tag.len)
		return true;
	interest->by_server = request_is_from_server(r) && !r->sip.from_core;
	id = interest->by_server ? sip_asserted(r->arena, &r->sip)
							 : request_user(r);
	if(!id.len)
		return BECAUSE(
				r, S("the subscriber has neither a token nor a binding"));
	reader = access_of(r->service, id, other_id_get(r->ctx, r->service, id));
	set_reader(interest, &reader);
	return true;
}

static bool reader_is_admitted(request_t *r)
{
	access_t reader = interest_reader(xcap_interest(r));
	span_t id;
	const service_t *service = interest_user(xcap_interest(r), r->service, &id);

	if(reader_is_barred(r->ctx, &reader))
		return BECAUSE(r, id, S(" is barred"));
	return !reader_is_disabled(r->ctx, &reader, service)
		   || BECAUSE(r, id, S(" is disabled"));
}

/* A path that cannot lead to a document of ours is left out. One to a node stands
 * for its document. */
static bool list_is_sound(request_t *r)
{
	buf_t entries = BUF(r->arena);

	if(!r->list.count)
		return r->sip.to_tag.len
			   || request_malformed(
					   r, S("resource-lists"), "no entry", NO_SPAN);
	if(r->list.count > MAX_ENTRIES)
		return request_malformed(
				r, S("resource-lists"), "too many entries", NO_SPAN);
	for(size_t i = 0; i < r->list.count; i++) {
		path_t path = path_read(r->arena, path_of(&r->list.entries[i]));

		if(path.usage && !span_chr(path.document, LIST_SEPARATOR))
			buf_item(&entries, S("|"), path.document);
	}
	xcap_interest(r)->entries = buf_span(&entries);
	return true;
}

/* A document that does not exist yet may be asked for. */
static bool all_may_be_read(request_t *r)
{
	query_t query = {
			r->ctx, interest_reader(xcap_interest(r)), .tag_only = true};

	LIST_EACH(entry, r->list.count ? xcap_interest(r)->entries : NO_SPAN) {
		document_t document;

		query.path = path_read(r->arena, entry);
		document = document_find(&query);
		if(document.status == 403)
			return BECAUSE(r, entry, S(": "), document.why);
	}
	return true;
}

static bool is_acceptable(request_t *r)
{
	span_t id;

	r->service = interest_user(xcap_interest(r), r->service, &id);
	return subscription_is_acceptable(r, S(TYPE_XCAP_DIFF), id,
			xcap_interest(r)->by_server ? 0 : MAX_SUBSCRIPTIONS_PER_USER);
}

static const step_t steps[] = {
		{"reader", reader_is_known, 403, WARN_NONE},
		{"reader", reader_is_admitted, 403, WARN_NONE},
		{"list", list_is_sound, 400, WARN_NONE},
		{"rights", all_may_be_read, 403, WARN_NONE},
};

bool xcap_diff_authorise(request_t *r)
{
	static const step_t first_only[] = {
			{"capacity", has_capacity, 500, WARN_NONE},
			{"subscription", is_acceptable, 403, WARN_NONE},
	};

	if(!request_is_for(r, &xcap_diff_procedure)
			|| !NEW_FINDINGS(r, xcap_interest)
			|| !steps_run(r, CLAUSE, steps, COUNT(steps))
			|| !steps_run(r, CLAUSE, first_only, COUNT(first_only)))
		return false;
	r->allowed = &xcap_diff_procedure;
	return true;
}

bool interest_renew(request_t *r, interest_t *interest)
{
	if(!NEW_FINDINGS(r, xcap_interest))
		return false;
	*xcap_interest(r) = *interest;
	if(!steps_run(r, CLAUSE, steps, COUNT(steps)))
		return false;
	*interest = *xcap_interest(r);
	return true;
}
