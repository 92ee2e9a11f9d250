/* Decides whether the gateway may carry a call, and reads the script's options
 * for it. */
#include "mcptt/service/gateway/check.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/core/steps.h"
#include "mcptt/format/answer_mode.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/gateway/parameters.h"
#include "mcptt/service/gateway/record.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/index.h"

DEFINE_FINDINGS(gateway_facts);

span_t client_server(void)
{
	return span_or(gateway_parameters.client_psi, role_psi(ROLE_PARTICIPATING));
}

/* A key is a protocol's name, a space and base64 (RFC 4567 3.1). */
static bool key_is_valid(span_t key)
{
	span_t name = span_cut(&key, ' ');

	for(size_t i = 0; i < name.len; i++)
		if(!is_alnum(name.s[i]))
			return false;
	for(size_t i = 0; i < key.len; i++)
		if(!is_alnum(key.s[i]) && !span_chr(S("+/="), key.s[i]))
			return false;
	return name.len && key.len;
}

#define KEY S("gateway-key")

bool gateway_set_key(request_t *r, span_t key)
{
	bool valid = key_is_valid(key);

	script_note(r, KEY, valid ? key : NO_SPAN);
	return valid
		   || request_refuse(r, 500, WARN_NONE, S("RFC 4567 3.1"),
				   S("the script's key is not a protocol, a space and base64"));
}

span_t gateway_key_of_script(const request_t *r)
{
	span_t key = NO_SPAN;

	script_has_noted(r, KEY, &key);
	return key;
}

static bool is_initial_invite(request_t *r)
{
	return (sip_is(&r->sip, S("INVITE")) && !r->sip.to_tag.len)
		   || BECAUSE(r, S("the request is not an initial INVITE"));
}

static bool names_are_uris(request_t *r)
{
	client_call_t *call = gateway_facts(r);
	uri_set_t seen = URI_SET(r->arena);
	buf_t targets = BUF(r->arena);
	span_t rest = call->named;
	size_t count = 0;

	if(!uri_is_valid(call->caller))
		return BECAUSE(r, S("the caller is not a URI: "), call->caller);
	do {
		span_t target = span_trim(span_cut(&rest, ','));

		if(!uri_is_valid(target))
			return BECAUSE(r, S("a target is not a URI: "), target);
		if(++count > (call->of_group ? 1 : RESOURCE_LIST_MAX_ENTRIES))
			return BECAUSE(r, S("there are too many targets"));
		if(uri_set_add(&seen, target))
			buf_item(&targets, S("|"), target);
	} while(rest.len);
	call->targets = buf_span(&targets);
	return true;
}

static bool take_option(client_call_t *call, span_t option)
{
	const struct
	{
		span_t name;
		bool *flag;
	} flags[] = {{S("force"), &call->forced},
			{S("emergency"), &call->emergency}, {S("normal"), &call->normal},
			{S("talk"), &call->implicit}, {S("protected"), &call->needs_key},
			{S("chat"), &call->chat}};

	if(span_is(option, S("auto")) || span_is(option, S("manual"))) {
		call->mode = span_or(call->mode,
				span_is(option, S("auto")) ? S("Auto") : S("Manual"));
		return span_is(option, call->mode);
	}
	for(size_t i = 0; i < COUNT(flags); i++)
		if(span_is(option, flags[i].name))
			return *flags[i].flag = true;
	return !option.len;
}

/* If the script gives no answer mode, the phone's own headers decide. */
static bool options_are_known(request_t *r)
{
	client_call_t *call = gateway_facts(r);
	span_t asked = value_token(sip_header(&r->sip, H_ANSWER_MODE));
	const group_t *group =
			call->of_group ? group_get(r->ctx, call->targets) : NULL;

	for(span_t rest = call->options; rest.len;) {
		span_t option = span_trim(span_cut(&rest, ','));

		if(!take_option(call, option) || (call->emergency && call->normal))
			return BECAUSE(r, S("an unknown or conflicting option: "), option);
	}
	if(!call->mode.len && !call->forced) {
		call->forced = answer_mode_is(&r->sip, H_PRIV_ANSWER_MODE, S("Auto"));
		if(span_is(asked, S("auto")) || span_is(asked, S("manual")))
			take_option(call, asked);
	}
	if(call->of_group)
		call->type = call->chat || (group && !group->prearranged)
							 ? TYPE_CHAT
							 : TYPE_PREARRANGED;
	else
		call->type = uri_list_count(call->targets) > 1 ? TYPE_FIRST_TO_ANSWER
													   : TYPE_PRIVATE;
	return true;
}

static bool acts_as_own_user(request_t *r)
{
	client_call_t *call = gateway_facts(r);
	span_t bound = r->script.identity.len ? request_user(r) : NO_SPAN;
	user_t user = user_get(r->ctx, MCPTT, call->caller);
	const client_t *own = NULL;

	if(bound.len && !uri_equal(r->arena, bound, call->caller))
		return BECAUSE(r, r->script.identity, S(" is the phone of "), bound,
				S(", not of "), call->caller);
	CLIENTS_EACH(client, &user)
		if(client->identity.len
				&& (!r->script.identity.len
						|| uri_equal(r->arena, client->identity,
								r->script.identity)))
			own = client;
	call->identity =
			span_or(r->script.identity, own ? own->identity : call->caller);
	call->client = own ? client_name(own) : call->identity;
	call->profile = profile_get(
			r->ctx, MCPTT, call->caller, own ? own->profile : DEFAULT_PROFILE);
	if(!call->profile)
		call->profile = &no_profile;
	return true;
}

static bool caller_is_not_barred(request_t *r)
{
	return !user_is_barred(r->ctx, gateway_facts(r)->caller)
		   || sign_on_is_barred(r, gateway_facts(r)->caller);
}

static bool server_is_known(request_t *r)
{
	return client_server().len
		   || BECAUSE(r, S("neither client_psi nor participating_psi is set"));
}

static bool may_call_several(request_t *r)
{
	const client_call_t *call = gateway_facts(r);

	return !span_eq(call->type, TYPE_FIRST_TO_ANSWER)
		   || profile_grants(
				   r, call->profile, call->caller, MAY_CALL_FIRST_TO_ANSWER);
}

/* 6.2.8.3.1.1 and 6.2.8.1.8 */
static bool may_declare_emergency(request_t *r)
{
	const client_call_t *call = gateway_facts(r);
	span_t fixed = call->of_group ? call->profile->emergency_group
								  : call->profile->emergency_callee;

	return profile_grants(r, call->profile, call->caller,
				   call->of_group ? MAY_EMERGENCY_GROUP : MAY_EMERGENCY_PRIVATE)
		   && (!fixed.len || uri_equal(r->arena, fixed, call->targets)
				   || BECAUSE(r, S("the profile of "), call->caller,
						   S(" allows an emergency only towards "), fixed));
}

/* A private call of a user in the emergency state becomes an emergency call.
 * The user has not asked for that, so if the profile forbids it the call goes
 * on as an ordinary one. */
static bool emergency_is_settled(request_t *r)
{
	client_call_t *call = gateway_facts(r);

	if(call->emergency)
		return may_declare_emergency(r);
	call->emergency = !call->normal && span_eq(call->type, TYPE_PRIVATE)
					  && phone_is_in_emergency(r->ctx, call->caller)
					  && may_declare_emergency(r);
	return true;
}

/* An emergency call, which the previous step has authorised, may exceed the
 * user's limit by a few calls. */
static bool calls_are_to_spare(request_t *r)
{
	const client_call_t *call = gateway_facts(r);
	size_t count =
			index_count(r->ctx, gateway_calls_index(r->ctx, call->caller));
	size_t limit = call_allowance(call->profile);

	return count < limit
		   || (call->emergency && count - limit < MAX_EMERGENCIES_PER_USER)
		   || BECAUSE(r, call->caller, S(" has its share of "),
				   text_number(r->arena, limit), S(" calls already"));
}

static bool has_offer(request_t *r)
{
	const char *problem = description_in(r->arena, &r->mime, &r->offer);

	if(problem)
		return request_malformed(r, S("SDP"), problem, NO_SPAN);
	return r->offer.count || BECAUSE(r, S("the request has no SDP offer"));
}

/* Only a key for the speech stream counts, as we may drop the other streams. */
static bool offers_key(request_t *r)
{
	span_t lines = NO_SPAN;
	speech_t speech;

	if(description_find_speech(&r->offer, config.speech_codecs, &speech))
		lines = description_keys(r->arena, &r->offer, speech.stream);
	while(lines.len) {
		span_t value = span_trim(span_cut(&lines, '\n'));

		if(span_is(span_cut(&value, ':'), S("a=key-mgmt"))
				&& key_is_valid(span_trim(value)))
			return true;
	}
	return false;
}

static bool is_protected(request_t *r)
{
	return !gateway_facts(r)->needs_key || gateway_key_of_script(r).len
		   || offers_key(r)
		   || BECAUSE(r, S("neither the phone nor the script has given a key"));
}

static const step_t outgoing[] = {
		{"trigger", is_initial_invite, 403, WARN_NONE},
		{"arguments", names_are_uris, 400, WARN_NONE},
		{"options", options_are_known, 500, WARN_NONE},
		{"identity", acts_as_own_user, 403, WARN_NONE},
		{"bar", caller_is_not_barred, 403, WARN_NONE},
		{"1", server_is_known, 500, WARN_NONE},
		{"2", may_call_several, 403, WARN_NO_FIRST_TO_ANSWER},
		{"3", emergency_is_settled, 403, WARN_NONE},
		{"share", calls_are_to_spare, 486, WARN_NONE},
		{"12", has_offer, 488, WARN_NONE},
		{"11", is_protected, 488, WARN_NONE},
		{"Contact", has_contact, 400, WARN_NONE},
		{"session timer", interval_is_long_enough, 400, WARN_NONE},
};

bool client_authorise(request_t *r)
{
	return gateway_facts(r)->of_group ? RUN(r, "24.379 10.1.1.2.1.1", outgoing)
									  : RUN(r, "24.379 11.1.1.2.1.1", outgoing);
}

static bool comes_from_network(request_t *r)
{
	return r->sip.from_server || r->sip.from_core
		   || BECAUSE(r, r->sip.flow,
				   S(" is in neither trusted_servers nor trusted_core"));
}

static bool names_parties(request_t *r)
{
	return (uri_is_valid(info_get(&r->info, INFO_REQUEST_URI))
				   && uri_is_valid(info_get(&r->info, INFO_CALLING_USER)))
		   || request_malformed(r, S("mcptt-info"),
				   "it must name the called and the calling user", NO_SPAN);
}

static bool callee_is_not_barred(request_t *r)
{
	span_t callee = info_get(&r->info, INFO_REQUEST_URI);

	return !user_is_barred(r->ctx, callee)
		   || BECAUSE(r, callee, S(" is barred"));
}

static const step_t incoming[] = {
		{"trigger", is_initial_invite, 403, WARN_NONE},
		{"trust", comes_from_network, 403, WARN_NONE},
		{"parties", names_parties, 400, WARN_NONE},
		{"bar", callee_is_not_barred, 480, WARN_NONE},
		{"offer", has_offer, 488, WARN_NONE},
		{"Contact", has_contact, 400, WARN_NONE},
		{"session timer", interval_is_long_enough, 400, WARN_NONE},
};

bool client_authorise_incoming(request_t *r)
{
	return RUN(r, "24.379 11.1.1.2.1.2", incoming);
}
