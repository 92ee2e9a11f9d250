/* Reads a handset's location report, and writes our configurations and
 * requests. */
#include "mcptt/service/location/body_info.h"

/* The text of the wrapper element. Older clients leave the wrapper out. */
static span_t value_of(const xml_t *node, span_t wrapper)
{
	const xml_t *inner = xml_find(node, wrapper);

	return xml_text(inner ? inner : node);
}

static bool read_point(
		arena_t *arena, const xml_t *location, position_t *position)
{
	const xml_t *coded = xml_find(location, S("CurrentCoordinate"));
	/* PointCoordinate is not in the schema, but some clients send degrees in
	 * it. */
	const xml_t *point =
			coded ? coded : xml_find(location, S("PointCoordinate"));
	const xml_t *latitude = xml_find(point, S("latitude"));
	const xml_t *longitude = xml_find(point, S("longitude"));

	if(!point)
		return true;
	if(!coded && !xml_find(latitude, S("threebytes")))
		return position_from_degrees(
				arena, xml_text(latitude), xml_text(longitude), position);
	return position_from_codes(arena, value_of(latitude, S("threebytes")),
			value_of(longitude, S("threebytes")), position);
}

static bool read_report(arena_t *arena, const xml_t *report,
		location_info_t *info, xml_fault_t *fault)
{
	const xml_t *location = xml_find(report, S("CurrentLocation"));
	const xml_t *time = xml_find(location, S("locTimestamp"));

	for(const xml_t *node = report; node; node = xml_walk(report, node))
		info->encrypted |=
				span_is(node->name, S("EncryptedData"))
				|| span_is(xml_attribute(node, S("type")), S("Encrypted"));
	if(info->encrypted)
		return true;
	info->reporter =
			value_of(xml_find(report, S("mcptt-reporting-uri")), S("mcpttURI"));
	info->position.emergency =
			span_is(xml_attribute(report, S("ReportType")), S("Emergency"));
	if(!location)
		return xml_refuse(fault, report, "no CurrentLocation");
	if(time && !position_set_time(xml_text(time), &info->position))
		return xml_refuse(fault, time, "locTimestamp is not a time");
	return read_point(arena, location, &info->position)
		   || xml_refuse(fault, location,
				   "a coordinate is missing, malformed or out of range");
}

bool location_info_read(arena_t *arena, const part_t *part,
		location_info_t *info, xml_fault_t *fault)
{
	const xml_t *root = xml_read_part(arena, part, S("location-info"), fault);
	const xml_t *report = xml_find(root, S("Report"));

	*info = (location_info_t){0};
	if(!root) {
		fault->cause = span_of(fault->summary);
		return false;
	}
	if(report)
		return read_report(arena, report, info, fault);
	if(xml_find(root, S("Request")))
		info->kind = LOCATION_REQUEST;
	else if(xml_find(root, S("Configuration")))
		info->kind = LOCATION_CONFIGURATION;
	else
		return xml_refuse(fault, root, "no Report");
	return true;
}

static xml_t *root_new(arena_t *arena)
{
	return xml_new(
			arena, S("location-info"), S("urn:3gpp:ns:mcpttLocationInfo:1.0"));
}

static void add_wanted(arena_t *arena, xml_t *configuration, span_t name)
{
	xml_t *wanted = xml_add(arena, configuration, name, NO_SPAN);

	xml_add(arena, wanted, S("GeographicalCoordinate"), NO_SPAN);
	xml_add(arena, wanted, S("minimumIntervalLength"), S("1"));
}

static void add_trigger(
		arena_t *arena, xml_t *criteria, span_t name, uint64_t value)
{
	if(value)
		xml_set(arena,
				xml_add(arena, criteria, name, text_number(arena, value)),
				S("TriggerId"), name);
}

span_t location_configuration_write(
		arena_t *arena, uint64_t seconds, uint64_t metres)
{
	xml_t *root = root_new(arena), *criteria;
	xml_t *configuration = xml_add(arena, root, S("Configuration"), NO_SPAN);

	xml_set(arena, configuration, S("ConfigScope"), S("Full"));
	add_wanted(arena, configuration, S("NonEmergencyLocationInformation"));
	add_wanted(arena, configuration, S("EmergencyLocationInformation"));
	criteria = xml_add(arena, configuration, S("TriggeringCriteria"), NO_SPAN);
	add_trigger(arena, criteria, S("PeriodicReport"), seconds);
	add_trigger(arena, criteria, S("TravelledDistance"), metres);
	/* The schema demands it, even if empty. */
	xml_add(arena, criteria, S("GeographicalAreaChange"), NO_SPAN);
	return xml_write(arena, root);
}

span_t location_request_write(arena_t *arena, span_t id)
{
	xml_t *root = root_new(arena);

	xml_set(arena, xml_add(arena, root, S("Request"), NO_SPAN), S("RequestId"),
			id);
	return xml_write(arena, root);
}
