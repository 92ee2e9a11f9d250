#include "mcptt/service/location/document.h"

location_config_t location_config_read(report_t *report, const xml_t *root)
{
	span_t id = xml_attribute(root, S("XUI-URI"));
	ruleset_t ruleset = ruleset_read(report, root);
	location_config_t found = {0};

	if(!id.len) {
		report_warning(report, root->line,
				S("skipped: the location configuration has no XUI-URI"));
		return found;
	}
	found.id = document_uri(report, root, id);
	found.may_subscribe = rights_have(
			ruleset_rights(report->arena, &ruleset, found.id, false),
			MAY_SUBSCRIBE_TO_LOCATION);
	/* It restricts, so it counts wherever it was put. */
	for(const xml_t *node = root; node; node = xml_walk(root, node))
		if(xml_is(node, S("allow-to-share-location-information")))
			found.withheld |= !document_boolean(report, node, false);
	return found;
}
