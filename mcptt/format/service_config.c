/* Reads a service configuration document, and supplies its defaults. */
#include "mcptt/format/service_config.h"

/* Queue positions 254 and 255 have special meanings (TS 24.380 8.2.3.5). */
#define MAX_QUEUE_DEPTH 253

static const xml_t *on_network(const xml_t *root)
{
	return xml_find(root, S("service-configuration-params/on-network"));
}

const service_t *service_config_service(const xml_t *root)
{
	return span_starts(root->namespace, S("urn:3gpp:ns:mcdata"))
						   || xml_find(on_network(root), S("tx-and-rx-control"))
				   ? MCDATA
				   : MCPTT;
}

static span_t read_priority(report_t *report, const xml_t *node)
{
	span_t space = xml_text(xml_find(node, S("resource-priority-namespace")));
	span_t level = xml_text(xml_find(node, S("resource-priority-priority")));
	span_t both = CAT(report->arena, space, level);
	bool sound = space.len && level.len;

	if(!both.len)
		return NO_SPAN;
	for(size_t i = 0; i < both.len; i++)
		sound = sound
				&& (is_alnum(both.s[i]) || both.s[i] == '-'
						|| both.s[i] == '_');
	if(!sound)
		report_error(report, node->line,
				CAT(report->arena, S("<"), node->name,
						S("> needs a namespace and a priority, such as mcpttp "
						  "and 15")));
	return CAT(report->arena, space, S("."), level);
}

static const xml_t *anywhere(const xml_t *root, span_t name)
{
	const xml_t *node = root;

	while(node && !xml_is(node, name))
		node = xml_walk(root, node);
	return node;
}

static floor_config_t read_floor(report_t *report, const xml_t *on_network)
{
	const xml_t *node = xml_find(on_network, S("fc-timers-counters"));
	uint64_t depth = document_number(report,
			xml_find(on_network, S("floor-control-queue/depth")),
			MAX_QUEUE_DEPTH);

#define TIMER(name, absent) \
	document_duration(report, xml_find(node, S(name)), absent)
#define COUNTER(name, absent) \
	document_number(report, xml_find(node, S(name)), absent)
	return (floor_config_t){
			.t1 = TIMER("T1-end-of-rtp-media", 4000),
			.t2 = document_duration(report,
					xml_find(on_network, S("transmit-time/time-limit")), 30000),
			.t3 = TIMER("T3-stop-talking-grace", 3000),
			.t7 = TIMER("T7-floor-idle", 0),
			.t8 = TIMER("T8-floor-revoke", 1000),
			.t20 = TIMER("T20-floor-granted", 1000),
			.t55 = TIMER("T55-connect", 2000),
			.t56 = TIMER("T56-disconnect", 2000),
			.c7 = COUNTER("C7-floor-idle", 10),
			.c20 = COUNTER("C20-floor-granted", 3),
			.c55 = COUNTER("C55-connect", 3),
			.c56 = COUNTER("C56-disconnect", 3),
			.queue_depth = depth < MAX_QUEUE_DEPTH ? depth : MAX_QUEUE_DEPTH,
	};
}

service_config_t service_config_read(report_t *report, const xml_t *root)
{
	const xml_t *node = on_network(root);

	return (service_config_t){
			.emergency_priority = read_priority(
					report, xml_find(node, S("emergency-resource-priority"))),
			.peril_priority = read_priority(report,
					xml_find(node, S("imminent-peril-resource-priority"))),
			.normal_priority = read_priority(
					report, xml_find(node, S("normal-resource-priority"))),
			.emergency_time = document_duration(report,
					xml_find(node, S("emergency-call/group-time-limit")), 0),
			.private_time_with_floor = document_duration(report,
					xml_find(node,
							S("private-call/max-duration-with-floor-control")),
					0),
			.private_time_without_floor = document_duration(report,
					xml_find(node, S("private-call/"
									 "max-duration-without-floor-control")),
					0),
			.floor = read_floor(report, node),
			.private_hang_time = document_duration(report,
					xml_find(node, S("private-call/hang-time")),
					DEFAULT_HANG_TIME),
			.priority_levels = document_number(report,
					xml_find(node, S("num-levels-priority-hierarchy")),
					UINT8_MAX),
			.max_clients = document_number(report,
					anywhere(root, S("max-simultaneous-authorizations")),
					NO_LIMIT),
			.max_sds_size = document_number(report,
					anywhere(root, S("max-data-size-sds-bytes")), NO_LIMIT),
			.max_signalling_size = document_number(report,
					anywhere(root, S("max-payload-size-sds-cplane-bytes")),
					NO_LIMIT),
	};
}
