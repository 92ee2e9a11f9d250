/* Converts between a speaker_t and the XML of mcptt-floor-request. */
#include "mcptt/service/merge/body_floor_request.h"

/* These limits keep Track Info, with its participant type, within 255 octets. */
#define MAX_REFERENCES 16
#define LONGEST_TYPE 128
#define REFERENCE_SIZE 4

static bool read_number(const xml_t *node, uint64_t max, uint64_t *number)
{
	return span_number(xml_text(node), max + 1, number) && *number <= max;
}

static bool read_track(arena_t *arena, const xml_t *track, speaker_t *speaker)
{
	buf_t references = BUF(arena);
	uint64_t number;

	speaker->queueing = span_eq(
			xml_text(xml_find(track, S("queueing-capability"))), S("1"));
	speaker->participant_type =
			xml_text(xml_find(track, S("participant-type")));
	XML_EACH(node, track, S("floor-participant-reference")) {
		if(!read_number(node, UINT32_MAX, &number)
				|| references.len == (size_t)MAX_REFERENCES * REFERENCE_SIZE)
			return false;
		for(int shift = 24; shift >= 0; shift -= 8)
			buf_char(&references, (char)(number >> shift));
	}
	speaker->references = buf_span(&references);
	return references.len && speaker->participant_type.len <= LONGEST_TYPE;
}

bool speaker_read(arena_t *arena, const part_t *part, speaker_t *speaker,
		xml_fault_t *fault)
{
	const xml_t *root =
			xml_read_part(arena, part, S("mcptt-floor-request"), fault);

	*speaker = (speaker_t){.user = xml_text(xml_find(root, S("user-id")))};
	if(!root)
		return false;
	if(!uri_is_valid(speaker->user))
		return xml_refuse(fault, root, "user-id is not a URI");
	if(!read_number(xml_find(root, S("ssrc")), UINT32_MAX, &speaker->ssrc)
			|| !read_number(xml_find(root, S("floor-priority")), UINT8_MAX,
					&speaker->priority)
			|| !read_number(xml_find(root, S("floor-indicator")), UINT16_MAX,
					&speaker->indicator))
		return xml_refuse(fault, root, "a number is missing or out of range");
	return read_track(arena, xml_find(root, S("track-info")), speaker)
		   || xml_refuse(fault, root, "track-info is missing or malformed");
}

span_t speaker_write(arena_t *arena, const speaker_t *speaker)
{
	xml_t *root = xml_new(arena, S("mcptt-floor-request"),
				  S("urn:3gpp:ns:mcpttFloorRequest:1.0")),
		  *track;

	xml_add(arena, root, S("floor-type"), S("general"));
	xml_add(arena, root, S("ssrc"), text_number(arena, speaker->ssrc));
	xml_add(arena, root, S("floor-priority"),
			text_number(arena, speaker->priority));
	xml_add(arena, root, S("user-id"), speaker->user);
	track = xml_add(arena, root, S("track-info"), NO_SPAN);
	xml_add(arena, track, S("queueing-capability"),
			speaker->queueing ? S("1") : S("0"));
	xml_add(arena, track, S("participant-type"),
			span_or(speaker->participant_type, S("unknown")));
	for(span_t rest = speaker->references; rest.len >= REFERENCE_SIZE;
			rest = span_skip(rest, REFERENCE_SIZE)) {
		uint64_t number = 0;

		for(size_t i = 0; i < REFERENCE_SIZE; i++)
			number = number << 8 | (unsigned char)rest.s[i];
		xml_add(arena, track, S("floor-participant-reference"),
				text_number(arena, number));
	}
	xml_add(arena, root, S("floor-indicator"),
			text_number(arena, speaker->indicator));
	return xml_write(arena, root);
}
