/* Takes a client's answer mode and selected profile from its poc-settings. */
#include "mcptt/service/user/body_settings.h"

#include "mcptt/format/answer_mode.h"

bool settings_read(arena_t *arena, const part_t *part, span_t client,
		settings_t *settings, xml_fault_t *fault)
{
	const xml_t *root = xml_read_part(arena, part, S("poc-settings"), fault);
	const xml_t *entity = xml_find(root, S("entity"));
	span_t mode, index;

	XML_EACH(node, root, S("entity"))
		if(span_is(xml_attribute(node, S("id")), client))
			entity = node;
	mode = xml_text(xml_find(entity, S("am-settings/answer-mode")));
	index = xml_text(xml_find(
			entity, S("selected-user-profile-index/user-profile-index")));
	settings->answer_mode = answer_mode_named(mode);
	settings->has_profile = span_number(index, UINT32_MAX, &settings->profile);
	if(mode.len && !settings->answer_mode.len)
		return xml_refuse(
				fault, entity, "answer-mode is neither automatic nor manual");
	if(index.len && !settings->has_profile)
		return xml_refuse(fault, entity, "user-profile-index is not a number");
	return root;
}
