/* What a REFER asks of a pre-established session: TS 24.379 6.3.2.1.4. */
#include "mcptt/core/procedure.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/pre_established/body_uri_request.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/pre_established/service.h"
#include "mcptt/store/record.h"

DEFINE_FINDINGS(referral_facts);

/* What one entry asks for, in the headers and the body of its URI. */
typedef struct wish
{
	headers_t headers;
	mime_t mime;
	part_t *info_part;
	info_t info;
	bool anonymous;
} wish_t;

static const call_t *session_of_dialog(
		request_t *r, span_t call_id, span_t our_tag, span_t its_tag)
{
	const leg_t *leg = tag_kind(our_tag) == &legs
							   ? record_get(r->ctx, &legs, our_tag)
							   : NULL;

	if(!leg || leg->kind != LEG_HANDSET || leg->leaving
			|| !span_eq(leg->dialog.call_id, call_id)
			|| !span_eq(leg->dialog.remote_tag, its_tag))
		return NULL;
	return record_get(r->ctx, &calls, leg->call);
}

static const call_t *named_session(request_t *r)
{
	span_t target = sip_header(&r->sip, H_TARGET_DIALOG),
		   token = session_token(r->sip.uri);
	span_t local = NO_SPAN, remote = NO_SPAN;
	const call_t *session;

	if(r->sip.to_tag.len)
		return session_of_dialog(
				r, r->sip.call_id, r->sip.to_tag, r->sip.from_tag);
	if(!target.len) {
		session = record_get(r->ctx, &calls, token);
		return call_is_pre_established(session) ? session : NULL;
	}
	value_param(target, S("local-tag"), &local);
	value_param(target, S("remote-tag"), &remote);
	/* Clients differ on whose tag is the local one. */
	session = session_of_dialog(r, value_token(target), remote, local);
	if(!session)
		session = session_of_dialog(r, value_token(target), local, remote);
	return session && (!token.len || span_eq(token, session->id)) ? session
																  : NULL;
}

static bool read_entry(request_t *r, resource_t *entry, request_t *wanted)
{
	sip_t sip;
	const char *problem = uri_request_read(r->arena,
			xml_attribute(entry->node, S("uri")), MCPTT->info_type, &sip);

	*wanted = request_new(r->ctx, &sip);
	entry->uri = xml_is(entry->node, S("entry")) && uri_is_valid(sip.uri)
						 ? sip.uri
						 : NO_SPAN;
	if(problem)
		request_malformed(wanted, S("resource-lists"), problem, NO_SPAN);
	if(!problem && request_read(wanted))
		return true;
	r->unreadable = wanted->verdict;
	return false;
}

static void adopt(request_t *r, const wish_t *wish)
{
	static const header_id_t modes[] = {H_ANSWER_MODE, H_PRIV_ANSWER_MODE};

	r->mime = wish->mime;
	r->info_part = wish->info_part;
	r->info = wish->info;
	for(size_t i = 0; i < COUNT(modes); i++) {
		headers_remove(&r->sip.headers, modes[i]);
		headers_copy(r->arena, &r->sip.headers, &wish->headers, modes[i]);
	}
	referral_facts(r)->has_offer = mime_find(&r->mime, S(TYPE_SDP), NULL);
}

void referral_adopt(request_t *r)
{
	referral_t *referral = referral_facts(r);
	size_t first = 0;

	referral->anonymous = false;
	for(size_t i = r->list.count; i--;)
		if(r->list.entries[i].uri.len && !r->list.entries[i].unwanted) {
			referral->anonymous |= referral->wishes[i].anonymous;
			first = i;
		}
	adopt(r, r->list.count ? &referral->wishes[first] : &(wish_t){0});
}

/* The Content-ID of a multipart stands for the list in it. */
static const part_t *referred_list(request_t *r)
{
	span_t url = value_uri(sip_header(&r->sip, H_REFER_TO));
	const part_t *part = mime_find_id(r->arena, &r->mime, url);

	if(!part && content_id_is(r->arena, &r->sip.headers, url))
		part = mime_find(&r->mime, S(TYPE_RESOURCE_LISTS), NULL);
	return part && span_is(part->type, S(TYPE_RESOURCE_LISTS)) ? part : NULL;
}

static bool add_entry(
		request_t *r, const resource_t *entry, const request_t *wanted)
{
	size_t count = r->list.count;

	if(!PUSH(r->arena, referral_facts(r)->wishes, count)
			|| !PUSH(r->arena, r->list.entries, r->list.count))
		return false;
	r->list.entries[count - 1] = *entry;
	referral_facts(r)->wishes[count - 1] =
			(wish_t){wanted->sip.headers, wanted->mime, wanted->info_part,
					wanted->service == MCPTT ? wanted->info : (info_t){0},
					sip_wants_privacy(r->arena, &wanted->sip)};
	return true;
}

static void read_entries(request_t *r)
{
	const part_t *part = referred_list(r);
	resource_list_t all = r->list;
	size_t first_to_answer = 0;
	request_t wanted;

	r->list = (resource_list_t){0};
	for(size_t i = 0; i < all.count; i++) {
		if(all.entries[i].part != part)
			continue;
		if(!read_entry(r, &all.entries[i], &wanted)
				|| !add_entry(r, &all.entries[i], &wanted))
			break;
		first_to_answer += request_has_type(&wanted, TYPE_FIRST_TO_ANSWER);
	}
	referral_adopt(r);
	referral_facts(r)->types_fit = r->list.count == 1
										   ? request_has_type(r, TYPE_PRIVATE)
										   : first_to_answer == r->list.count;
}

const procedure_t *referral_read(request_t *r)
{
	span_t target = value_uri(sip_header(&r->sip, H_REFER_TO)), method;
	const leg_t *handset;

	r->role = ROLE_PARTICIPATING;
	if(r->referred)
		return referral_facts(r)->procedure;
	request_is_readable(r);
	if(!findings_new(r, &referral_facts_kind))
		return &unserved_procedure;
	r->referred = true;
	referral_facts(r)->session = named_session(r);
	/* A REFER in the session's dialog need assert no identity, like any other
	 * request there. */
	if(referral_facts(r)->session && r->sip.to_tag.len
			&& !request_identity(r).len) {
		r->script.identity =
				referral_facts(r)->session->pre_established.identity;
		r->identified = false;
	}
	if(uri_param(target, S("method"), &method) && span_is(method, S("BYE"))) {
		referral_facts(r)->leaves = target;
		return referral_facts(r)->procedure = &pre_established_procedure;
	}
	r->sip = sip_copy(r->arena, &r->sip);
	read_entries(r);
	if(r->list.count != 1
			|| !(request_has_type(r, TYPE_PREARRANGED)
					|| request_has_type(r, TYPE_CHAT)))
		return referral_facts(r)->procedure = &private_procedure;
	info_set(r->arena, &r->info, INFO_REQUEST_URI, r->list.entries[0].uri);
	handset = referral_facts(r)->session ? record_get(r->ctx, &legs,
					  referral_facts(r)->session->pre_established.handset)
										 : NULL;
	if(handset && !info_get(&r->info, INFO_CLIENT_ID).len)
		info_set(r->arena, &r->info, INFO_CLIENT_ID, handset->client);
	if(handset && !referral_facts(r)->has_offer)
		mime_add(r->arena, &r->mime, S(TYPE_SDP), handset->sdp);
	return referral_facts(r)->procedure = &group_procedure;
}
