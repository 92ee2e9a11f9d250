/* Writes a user's position as PIDF-LO. */
#include "mcptt/service/location/body_pidf.h"

#define NS_PIDF "urn:ietf:params:xml:ns:pidf"

static xml_t *add_in(
		arena_t *arena, xml_t *parent, span_t name, span_t namespace)
{
	xml_t *node = xml_add(arena, parent, name, NO_SPAN);

	xml_set(arena, node, S("xmlns"), namespace);
	return node;
}

static void add_geopriv(
		arena_t *arena, xml_t *status, const position_t *position)
{
	xml_t *geopriv =
			add_in(arena, status, S("geopriv"), S(NS_PIDF ":geopriv10"));
	xml_t *point =
			add_in(arena, xml_add(arena, geopriv, S("location-info"), NO_SPAN),
					S("Point"), S("http://www.opengis.net/gml"));

	xml_set(arena, point, S("srsName"), S("urn:ogc:def:crs:EPSG::4326"));
	xml_add(arena, point, S("pos"),
			CAT(arena, position->latitude, S(" "), position->longitude));
	/* Empty usage rules forbid the recipient to pass the position on (RFC 4119
	 * 2.2.2). */
	xml_add(arena, geopriv, S("usage-rules"), NO_SPAN);
}

span_t location_pidf_write(
		arena_t *arena, span_t user, const position_t *position, span_t note)
{
	bool known = position_is_known(position);
	xml_t *root = xml_new(arena, S("presence"), S(NS_PIDF));
	xml_t *tuple = xml_add(arena, root, S("tuple"), NO_SPAN);
	xml_t *status = xml_add(arena, tuple, S("status"), NO_SPAN);

	xml_set(arena, root, S("entity"), user);
	xml_set(arena, tuple, S("id"), S("location"));
	xml_add(arena, status, S("basic"), known ? S("open") : S("closed"));
	if(known) {
		add_geopriv(arena, status, position);
		xml_add(arena, tuple, S("timestamp"), text_time(arena, position->time));
	} else {
		xml_add(arena, tuple, S("note"), note);
	}
	return xml_write(arena, root);
}
