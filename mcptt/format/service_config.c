#include "mcptt/format/service_config.h"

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
