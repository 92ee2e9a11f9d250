/* The controlling function's checks of a private call, and those that all
 * calls share. */
#include "mcptt/service/call/check.h"

#include "mcptt/core/steps.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/call/check_streams.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/implicit.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/documents.h"

DEFINE_FINDINGS(call_facts);

const profile_t *caller_profile(request_t *r)
{
	return r->role == ROLE_PARTICIPATING
				   ? request_profile(r)
				   : profile_get(r->ctx, MCPTT, request_caller(r),
						   caller_selection(r));
}

span_t request_callee(const request_t *r)
{
	span_t callee = NO_SPAN;

	for(size_t i = 0; i < r->list.count; i++) {
		const resource_t *entry = &r->list.entries[i];

		if(entry->unwanted || !entry->uri.len)
			continue;
		if(callee.len)
			return NO_SPAN;
		callee = entry->uri;
	}
	return callee;
}

span_t call_affiliation(request_t *r)
{
	const call_facts_t *facts = call_facts(r);

	return facts->affiliates ? implicit_affiliation(
				   r, facts->user, facts->client, facts->group)
							 : NO_SPAN;
}

bool has_called_party(request_t *r)
{
	for(size_t i = 0; i < r->list.count; i++)
		if(r->list.entries[i].uri.len)
			return true;
	return BECAUSE(r, S("the request has no resource list with a valid entry"));
}

bool call_facts_begin(request_t *r)
{
	call_facts_t *facts;

	if(!request_read(r) || !NEW_FINDINGS(r, call_facts))
		return false;
	facts = call_facts(r);
	facts->user = request_caller(r);
	facts->client = info_get(&r->info, INFO_CLIENT_ID);
	facts->profile = caller_profile(r);
	if(!facts->profile)
		facts->profile = &no_profile;
	return true;
}

bool caller_is_vouched_for(request_t *r)
{
	if(r->role == ROLE_PARTICIPATING)
		return true;
	return server_is_trusted(r)
		   && (uri_is_valid(call_facts(r)->user)
				   || request_malformed(r, S("mcptt-info"),
						   "it must name the calling user", NO_SPAN))
		   && user_is_admitted(r, call_facts(r)->user);
}

bool asks_for_mcptt(request_t *r)
{
	return (sip_has_feature(
					r->arena, &r->sip, H_ACCEPT_CONTACT, S(TAG_MCPTT), NO_SPAN)
				   && sip_has_feature(r->arena, &r->sip, H_ACCEPT_CONTACT,
						   S(TAG_ICSI), MCPTT->icsi))
		   || BECAUSE(
				   r, S("Accept-Contact lacks g.3gpp.mcptt or the MCPTT ICSI"));
}

/* RFC 3261 8.2.2.3 */
static bool extensions_are_known(request_t *r)
{
	static const span_t known[] = {SPAN_INIT("timer"),
			SPAN_INIT("resource-priority"), SPAN_INIT("recipient-list-invite"),
			SPAN_INIT("answermode"), SPAN_INIT("pref")};
	span_t rest = headers_list(r->arena, &r->sip.headers, H_REQUIRE);
	buf_t unknown = BUF(r->arena);

	while(rest.len) {
		span_t option = value_cut(&rest, ',');
		size_t i = 0;

		while(i < COUNT(known) && !span_is(option, known[i]))
			i++;
		if(i == COUNT(known) && option.len)
			buf_item(&unknown, S(", "), option);
	}
	if(!unknown.len)
		return true;
	headers_add(
			r->arena, &r->verdict.headers, H_UNSUPPORTED, buf_span(&unknown));
	return request_refuse(r, 420, WARN_NONE, S("RFC 3261 8.2.2.3"),
			CAT(r->arena, S("the request requires "), buf_span(&unknown)));
}

bool dialog_is_possible(request_t *r)
{
	return (r->sip.to_tag.len || has_contact(r)) && interval_is_long_enough(r)
		   && extensions_are_known(r);
}

/* Voice is copied: we neither transcode it, nor have its keys. */
bool codec_suits_call(request_t *r)
{
	const call_t *call = call_facts(r)->call;

	if(!call || call->end_to_end)
		return true;
	if(!call_find_speech(r->arena, call, &r->offer, &r->speech))
		return BECAUSE(r, S("the call uses "), call->encoding, S(" "),
				call->format, S(", which is not offered"));
	return protocol_is_srtp(r->speech.stream->protocol)
				   == protocol_is_srtp(call->protocol)
		   || BECAUSE(r, S("the offer differs from the call in whether voice "
						   "is protected"));
}

bool offer_can_be_copied(request_t *r)
{
	const speech_t *speech = &r->speech;
	size_t copied = speech->stream->protocol.len + speech->payload.len
					+ speech->encoding.len + speech->format.len;

	if(copied > MAX_COPIED_CODEC)
		return BECAUSE(r, S("the codec's description is too long"));
	return r->procedure != &private_procedure || r->list.count == 1
		   || r->offer.text.len <= MAX_COPIED_OFFER
		   || BECAUSE(r, S("the offer is too long for several targets"));
}

static bool names_called_parties(request_t *r)
{
	if(r->list.count > 1 && span_eq(call_facts(r)->type, TYPE_PRIVATE))
		return BECAUSE(r, S("a private call lists several entries"));
	call_facts(r)->callee = request_callee(r);
	return has_called_party(r);
}

/* TS 24.379 11.1.1.4.2 */
static const step_t private_call[] = {
		{"trust", caller_is_vouched_for, 403, WARN_NONE},
		{"overload", has_capacity_for_call, 500, WARN_NONE},
		{"called party", names_called_parties, 403, WARN_NO_CALLED_PARTY},
		{"codec", speech_is_offered, 488, WARN_NONE},
		{"size", offer_can_be_copied, 488, WARN_NONE},
		{"share", calls_are_within_share, 486, WARN_TOO_MANY_PRIVATE_CALLS},
		{"indicators", indicators_agree, 403, WARN_BAD_COMBINATION},
		{"emergency", may_change_level, 403, WARN_NONE},
		{"Resource-Priority", resource_priority_suits, 403, WARN_NONE},
		{"dialog", dialog_is_possible, 400, WARN_NONE},
};

bool controlling_authorise_private(request_t *r)
{
	if(!call_facts_begin(r))
		return false;
	call_facts(r)->type = request_has_type(r, TYPE_PRIVATE)
								  ? TYPE_PRIVATE
								  : TYPE_FIRST_TO_ANSWER;
	return RUN_FOR(r, &private_procedure, "11.1.1.4.2", private_call);
}

static bool offer_is_acceptable(request_t *r)
{
	return !mime_find(&r->mime, S(TYPE_SDP), NULL)
		   || (speech_is_offered(r) && codec_suits_call(r));
}

static const step_t change[] = {
		{"dialog", dialog_is_possible, 400, WARN_NONE},
		{"codec", offer_is_acceptable, 488, WARN_NONE},
		{"indicators", indicators_agree, 403, WARN_BAD_COMBINATION},
		{"emergency", may_change_level, 403, WARN_NONE},
		{"Resource-Priority", resource_priority_suits, 403, WARN_NONE},
};

bool change_authorise(request_t *r)
{
	return call_facts(r)->group.len ? RUN(r, "24.379 10.1.1.4.7", change)
									: RUN(r, "24.379 11.1.1.4.3", change);
}

bool offer_authorise(request_t *r)
{
	static const step_t offer[] = {
			{"dialog", dialog_is_possible, 400, WARN_NONE},
			{"codec", offer_is_acceptable, 488, WARN_NONE},
	};

	return RUN(r, "RFC 3264 section 8", offer);
}
