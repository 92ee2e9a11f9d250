/* Recognises and decodes short data, and has the steps that messages and
 * notifications share. */
#include "mcptt/core/steps.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/store/documents.h"

DECLARE_FINDINGS(decoded_content, const sds_content_t);
DEFINE_FINDINGS(decoded_content);

static bool names_service(const request_t *r, header_id_t header)
{
	return headers_have(&r->sip.headers, header, S(ICSI_SDS));
}

bool sds_has_info(const request_t *r)
{
	return r->info_part && r->info.service == MCDATA;
}

static bool says_sds(request_t *r)
{
	return request_has_type(r, TYPE_GROUP_SDS)
		   || request_has_type(r, TYPE_ONE_TO_ONE_SDS)
		   || names_service(r, H_P_ASSERTED_SERVICE)
		   || names_service(r, H_P_PREFERRED_SERVICE)
		   || sip_has_feature(r->arena, &r->sip, H_ACCEPT_CONTACT, S(TAG_ICSI),
				   S(ICSI_SDS))
		   || sip_has_feature(
				   r->arena, &r->sip, H_ACCEPT_CONTACT, S(TAG_SDS), NO_SPAN)
		   || sds_content(r)->signalling.type;
}

/* Without mcdata-info, nothing says that a binary part belongs to another
 * MCData service, so we take it for short data. */
static bool has_binary_part(request_t *r)
{
	return sds_content(r)->signalling_part || sds_content(r)->payload_part;
}

bool is_sds_request(request_t *r)
{
	bool is_sds = sds_has_info(r) ? says_sds(r)
								  : has_binary_part(r)
											|| (!r->info_part && says_sds(r));

	if(is_sds && r->service != MCDATA) {
		r->service = MCDATA;
		r->identified = false;
	}
	return is_sds;
}

static void decode(request_t *r, sds_content_t *content)
{
	span_t bytes;

	content->faulty = S("mcdata-signalling");
	content->fault = part_decode(
			r->arena, content->signalling_part, &content->signalling_bytes);
	if(content->fault)
		return;
	content->is_notification =
			sds_type(content->signalling_bytes) == SDS_NOTIFICATION;
	content->fault =
			signalling_read(content->signalling_bytes, &content->signalling);
	if(content->fault || !content->payload_part)
		return;
	content->faulty = S("mcdata-payload");
	content->fault = part_decode(r->arena, content->payload_part, &bytes);
	if(!content->fault)
		content->fault = payload_read(bytes, &content->payload);
}

const sds_content_t *sds_content(request_t *r)
{
	static const sds_content_t none;
	const findings_t *before = r->findings;
	sds_content_t *content;

	if(decoded_content(r))
		return decoded_content(r);
	content = request_is_readable(r) ? findings_new(r, &decoded_content_kind)
									 : NULL;
	if(!content)
		return &none;
	content->signalling_part = mime_find(&r->mime, S(TYPE_SIGNALLING), NULL);
	content->payload_part = mime_find(&r->mime, S(TYPE_PAYLOAD), NULL);
	if(content->signalling_part)
		decode(r, content);
	/* If memory ran out the result is incomplete, so it is not cached. */
	if(ctx_failed(r->ctx))
		r->findings = before;
	return content;
}

static bool is_single(request_t *r, const part_t *part, span_t name)
{
	return !part || !mime_find(&r->mime, part->type, part)
		   || request_malformed(r, name, "more than one part", NO_SPAN);
}

bool sds_decodes(request_t *r)
{
	const sds_content_t *content = sds_facts(r)->content;

	if(content->fault)
		return request_malformed(r, content->faulty, content->fault, NO_SPAN);
	/* Only a controlling function may aggregate notifications into one
	 * request. */
	return ((sds_facts(r)->callee && content->is_notification)
				   || is_single(
						   r, content->signalling_part, S("mcdata-signalling")))
		   && is_single(r, content->payload_part, S("mcdata-payload"));
}

bool sds_is_vouched_for(request_t *r)
{
	return r->role == ROLE_PARTICIPATING
		   || (server_is_trusted(r) && user_is_admitted(r, sds_facts(r)->user));
}

bool sds_names_user(request_t *r)
{
	return uri_is_valid(sds_facts(r)->user)
		   || request_malformed(r, S("mcdata-info"),
				   "it must name the calling user", NO_SPAN);
}

bool sds_has_controller(request_t *r)
{
	sds_facts_t *facts = sds_facts(r);
	span_t psi = request_controlling(r);

	if(!r->script.has_controlling && facts->group.len)
		psi = group_controller(r->arena, facts->group);
	else if(!r->script.has_controlling && facts->copy)
		psi = span_or(facts->copy->controller, psi);
	facts->controller =
			role_is_at(r->arena, ROLE_CONTROLLING, psi) ? NO_SPAN : psi;
	return psi.len
		   || BECAUSE(r, S("no controlling function is set for "),
				   span_or(facts->group, facts->user));
}

bool sds_has_one_target(request_t *r)
{
	return sds_facts(r)->target.len
		   || BECAUSE(r, S("resource-lists must have one entry, with a URI"));
}

bool sds_user_is_member(request_t *r)
{
	sds_facts_t *facts = sds_facts(r);

	facts->member = member_get(r->ctx, MCDATA, facts->group, facts->user);
	return facts->member
		   || BECAUSE(r, facts->user, S(" is not a member of "), facts->group);
}
