/* Reads a position from PIDF-LO, for the gateway's subscriptions. */
#include "mcptt/service/location/body_pidf.h"

static span_t next_word(span_t *text)
{
	span_t word = span_trim(*text);
	size_t length = 0;

	while(length < word.len && !is_space(word.s[length]))
		length++;
	*text = span_skip(word, length);
	return (span_t){word.s, length};
}

/* Finds a point, or the centre of a shape (RFC 5491 5.2). Our reader treats GML
 * as a vendor's namespace, so xml_find would not see it. */
static const xml_t *find_centre(const xml_t *root)
{
	for(const xml_t *node = root; node; node = xml_walk(root, node))
		if(span_eq(node->name, S("pos")) && node->parent
				&& !span_eq(node->parent->name, S("LinearRing")))
			return node;
	return NULL;
}

bool location_pidf_read(arena_t *arena, const part_t *part, located_t *located,
		xml_fault_t *fault)
{
	const xml_t *root = xml_read_part(arena, part, S("presence"), fault);
	const xml_t *centre = find_centre(root), *holder = centre;
	span_t rest = xml_text(centre), latitude = next_word(&rest);

	if(!root)
		return false;
	*located = (located_t){.user = xml_attribute(root, S("entity")),
			.note = xml_text(xml_find(root, S("tuple/note")))};
	if(!located->user.len)
		return xml_refuse(fault, root, "no entity");
	if(!centre)
		return true;
	if(!position_from_degrees(
			   arena, latitude, next_word(&rest), &located->position))
		return xml_refuse(fault, centre, "pos is not a latitude and longitude");
	/* The timestamp is in the enclosing tuple, device or person. */
	while(holder->parent != root)
		holder = holder->parent;
	position_set_time(
			xml_text(xml_find(holder, S("timestamp"))), &located->position);
	return true;
}
