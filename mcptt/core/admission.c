/* Whether to take on new work: Resource-Priority and overload. */
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/call/check.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/call/record.h"
#include "mcptt/service/relay/record.h"
#include "mcptt/store/index.h"

#define HIGHEST_PRIORITY 15

static _Atomic bool *switched_on;

bool overload_init(void)
{
	switched_on = port_shared_alloc(sizeof(*switched_on));
	if(switched_on)
		*switched_on = false;
	return switched_on;
}

void overload_destroy(void)
{
	port_shared_free((void *)switched_on);
	switched_on = NULL;
}

void overload_switch(bool on)
{
	*switched_on = on;
}

bool overload_is_switched_on(void)
{
	return *switched_on;
}

static bool starts_call(const request_t *r)
{
	return (r->referral
				   || (sip_is(&r->sip, S("INVITE"))
						   && r->procedure != PROCEDURE_PRE_ESTABLISHED))
		   && !alarm_exists(r->ctx, KIND_CALL, session_token(r->sip.uri))
		   && !group_call_get(r->ctx, info_get(&r->info, INFO_REQUEST_URI));
}

static span_t overload_cause(const request_t *r)
{
	if(r->script.overloaded)
		return S("the script reported overload");
	if(overload_is_switched_on())
		return S("mcptt.overload is on");
	if(config.max_calls
			&& relayed_call_count(r->ctx) + alarm_count(KIND_CALL)
					   >= (size_t)config.max_calls
								  + index_count(
										  r->ctx, pre_established_index(
														  r->ctx, NO_SPAN))
			&& starts_call(r))
		return S("max_calls is reached");
	if(port_shared_percent_free() < (unsigned)config.min_free_memory)
		return S("free shared memory is below min_free_memory");
	return NO_SPAN;
}

/* Its next step refuses it with 404/141, which tells it to sign on again. */
static bool is_emergency_of_stranger(request_t *r)
{
	return info_is_true(&r->info, INFO_EMERGENCY)
		   && r->role == ROLE_PARTICIPATING
		   && (r->procedure == PROCEDURE_PRIVATE
				   || r->procedure == PROCEDURE_GROUP)
		   && !request_user(r).len;
}

bool has_capacity(request_t *r)
{
	span_t cause = overload_cause(r);

	if(!cause.len || is_exempt(r) || is_emergency_of_stranger(r))
		return true;
	request_retry_later(r);
	return BECAUSE(r, cause);
}

/* Who is not signed on can make no emergency call, so sign-on may use half of
 * the reserve. The other half is for the calls themselves. */
bool has_room_for_client(request_t *r)
{
	if(2 * port_shared_percent_free() >= (unsigned)config.min_free_memory)
		return true;
	request_retry_later(r);
	return BECAUSE(r, S("free shared memory is below half of min_free_memory"));
}

bool priority_is_mcptts(span_t value)
{
	span_t space = span_cut(&value, '.');
	uint64_t number;

	return (span_is(space, S("mcpttp")) || span_is(space, S("mcpttq")))
		   && value.len <= 2
		   && span_number(value, HIGHEST_PRIORITY + 1, &number)
		   && number <= HIGHEST_PRIORITY;
}

/* RFC 8101's values, highest first, and the service configuration's. */
static span_t known_priorities(request_t *r)
{
	service_config_t service = service_config_get(r->ctx, MCPTT);
	const span_t own[] = {service.emergency_priority, service.peril_priority,
			service.normal_priority};
	buf_t list = BUF(r->arena);

	for(uint64_t i = 2 * HIGHEST_PRIORITY + 2; i--;) {
		buf_item(&list, S(", "),
				i > HIGHEST_PRIORITY ? S("mcpttp.") : S("mcpttq."));
		buf_number(&list, i % (HIGHEST_PRIORITY + 1));
	}
	for(size_t i = 0; i < COUNT(own); i++)
		if(own[i].len
				&& !span_find(CAT(r->arena, S(" "), buf_span(&list), S(",")),
						CAT(r->arena, S(" "), own[i], S(","))))
			buf_item(&list, S(", "), own[i]);
	return buf_span(&list);
}

/* RFC 4412 4.6.2: values that we do not know are ignored unless required. */
bool priority_is_known(request_t *r)
{
	span_t asked = headers_list(r->arena, &r->sip.headers, H_RESOURCE_PRIORITY);
	span_t known;

	if(!asked.len
			|| (!config.strict_priority
					&& !headers_have(&r->sip.headers, H_REQUIRE,
							S("resource-priority"))))
		return true;
	known = known_priorities(r);
	for(span_t rest = known; rest.len;)
		if(headers_have(
				   &r->sip.headers, H_RESOURCE_PRIORITY, value_cut(&rest, ',')))
			return true;
	headers_add(
			r->arena, &r->verdict.headers, H_ACCEPT_RESOURCE_PRIORITY, known);
	return BECAUSE(r, S("no value of Resource-Priority is known: "), asked);
}
