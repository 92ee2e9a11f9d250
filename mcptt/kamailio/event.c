/* Runs event_route[mcptt:...], or the KEMI function that event_callback
 * names. */
#include "mcptt/kamailio/internal.h"

#include "core/fmsg.h"
#include "core/route.h"
#include "core/usr_avp.h"
#include "core/xavp.h"

static span_t running;

span_t event_facts(void)
{
	return running;
}

typedef struct
{
	char text[48];
} route_name_t;

static route_name_t route_name(span_t event)
{
	route_name_t name;

	snprintf(name.text, sizeof(name.text), "mcptt:%.*s", (int)event.len,
			event.s);
	return name;
}

static struct action *native_route(span_t event)
{
	route_name_t name = route_name(event);
	int index = route_lookup(&event_rt, name.text);

	return index >= 0 ? event_rt.rlist[index] : NULL;
}

bool port_has_event(span_t name)
{
	return (config.event_callback.len && sr_kemi_eng_get())
		   || native_route(name);
}

/* The lists behind $avp, $xavp, $xavu and $xavi. The route gets its own, as the
 * current ones belong to some request, or in the timer's process would never be
 * freed. */
typedef struct
{
	avp_list_t *avps;
	sr_xavp_t **xavps, **xavus, **xavis;
} lists_t;

static lists_t swap_lists(lists_t lists)
{
	return (lists_t){set_avp_list(AVP_TRACK_FROM | AVP_CLASS_URI, lists.avps),
			xavp_set_list(lists.xavps), xavu_set_list(lists.xavus),
			xavi_set_list(lists.xavis)};
}

void port_event(span_t name, span_t facts)
{
	struct action *route = native_route(name);
	sip_msg_t *msg = faked_msg_next();
	int outer_type = get_route_type();
	span_t outer = running;
	struct run_act_ctx actions;
	avp_list_t avps = NULL;
	sr_xavp_t *xavps[3] = {0};
	lists_t lists = swap_lists((lists_t){&avps, xavps, xavps + 1, xavps + 2});

	running = facts;
	set_route_type(EVENT_ROUTE);
	init_run_actions_ctx(&actions);
	if(route) {
		run_top_route(route, msg, &actions);
	} else if(sr_kemi_eng_get()) {
		route_name_t full = route_name(name);
		str callback = to_str(config.event_callback),
			event = to_str(span_of(full.text));

		sr_kemi_ctx_route(sr_kemi_eng_get(), &actions, msg, EVENT_ROUTE,
				&callback, &event);
	}
	set_route_type(outer_type);
	running = outer;
	swap_lists(lists);
	destroy_avp_list(&avps);
	for(size_t i = 0; i < COUNT(xavps); i++)
		xavp_destroy_list(&xavps[i]);
}
