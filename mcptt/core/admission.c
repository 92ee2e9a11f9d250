/* Decides whether to take on new work: the steps for overload and
 * Resource-Priority. */
#include "mcptt/core/descriptor.h"
#include "mcptt/core/steps.h"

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

static span_t overload_cause(const request_t *r)
{
	if(r->script.overloaded)
		return S("the script reported overload");
	if(overload_is_switched_on())
		return S("mcptt.overload is on");
	DESCRIPTORS_EACH(service) {
		span_t cause =
				service->overload_cause ? service->overload_cause(r) : NO_SPAN;

		if(cause.len)
			return cause;
	}
	if(port_shared_percent_free() < (unsigned)config.min_free_memory)
		return S("free shared memory is below min_free_memory");
	return NO_SPAN;
}

bool has_capacity(request_t *r)
{
	span_t cause = overload_cause(r);

	if(!cause.len || is_exempt(r))
		return true;
	request_retry_later(r);
	return BECAUSE(r, cause);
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
