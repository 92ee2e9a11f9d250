/* Gives the script a request's or an event's facts: $mcptt(name), and its KEMI
 * twin. */
#include "mcptt/kamailio/internal.h"

#include "mcptt/core/facts.h"
#include "mcptt/core/event.h"

static int find(str *name)
{
	int fact = fact_named(from_str(name));

	if(fact < 0)
		LM_ERR("there is no $mcptt(%.*s)\n", name->len, name->s);
	return fact;
}

/* The text lives as long as the request is routed. */
static str get(sip_msg_t *msg, int fact)
{
	request_t *r = fact >= 0 && msg ? current_enter(msg) : NULL;
	span_t value;

	if(!r)
		return to_str(
				fact < 0 ? NO_SPAN : event_get(event_facts(), fact_name(fact)));
	value = fact_get(r, fact);
	current_leave(true);
	return to_str(value);
}

static int as_number(str *value)
{
	uint64_t number = 0;

	span_number(from_str(value), INT_MAX, &number);
	return (int)number;
}

int pv_parse_mcptt_name(pv_spec_t *spec, str *name)
{
	int fact = find(name);

	spec->pvp.pvn.type = PV_NAME_INTSTR;
	spec->pvp.pvn.u.isname.type = 0;
	spec->pvp.pvn.u.isname.name.n = fact;
	return fact < 0 ? -1 : 0;
}

int pv_get_mcptt(sip_msg_t *msg, pv_param_t *parameter, pv_value_t *result)
{
	int fact = (int)parameter->pvn.u.isname.name.n;
	str value = get(msg, fact);

	if(!value.len)
		return pv_get_null(msg, parameter, result);
	if(fact_is_number(fact))
		return pv_get_intstrval(
				msg, parameter, result, as_number(&value), &value);
	return pv_get_strval(msg, parameter, result, &value);
}

sr_kemi_xval_t *ki_get(sip_msg_t *msg, str *name)
{
	static sr_kemi_xval_t result;
	int fact = find(name);
	str value = get(msg, fact);

	if(!value.len)
		result = (sr_kemi_xval_t){.vtype = SR_KEMIP_NULL};
	else if(fact_is_number(fact))
		result = (sr_kemi_xval_t){
				.vtype = SR_KEMIP_INT, .v.n = as_number(&value)};
	else
		result = (sr_kemi_xval_t){.vtype = SR_KEMIP_STR, .v.s = value};
	return &result;
}
