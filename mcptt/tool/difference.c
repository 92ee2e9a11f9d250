/* Compares a user with its old profile, and finds the ID in an old document. */
#include "mcptt/tool/difference.h"

static void compare_groups(
		buf_t *out, const xml_t *root, const fleet_user_t *user)
{
	const xml_t *list = xml_find(root, S("OnNetwork/MCPTTGroupInfo"));
	map_t before = MAP(out->arena), now = MAP(out->arena);

	XML_EACH(entry, list, S("entry"))
		map_add(&before, xml_text(xml_find(entry, S("uri-entry"))));
	for(size_t i = 0; i < user->group_count; i++) {
		span_t id = user->groups[i]->id;

		map_add(&now, id);
		if(!map_get(&before, id))
			buf_item(out, S(", "), CAT(out->arena, S("joins "), id));
	}
	XML_EACH(entry, list, S("entry")) {
		span_t id = xml_text(xml_find(entry, S("uri-entry")));

		if(!map_get(&now, id))
			buf_item(out, S(", "), CAT(out->arena, S("leaves "), id));
	}
}

static void compare(buf_t *out, span_t label, const xml_t *old, span_t now)
{
	if(!span_eq(xml_text(old), now))
		buf_item(out, S(", "),
				CAT(out->arena, label, S(" \""), xml_text(old),
						S("\" becomes \""), now, S("\"")));
}

span_t difference_of_user(arena_t *arena, span_t old, const fleet_user_t *user)
{
	xml_fault_t fault;
	const xml_t *root = xml_read(arena, old, NO_SPAN, &fault);
	buf_t out = BUF(arena);

	compare(&out, S("name"), xml_find(root, S("Name")), user->name);
	compare(&out, S("role"), xml_find(root, S("Common/ParticipantType")),
			fleet_role_names[user->role]);
	compare(&out, S("priority"),
			xml_find(root, S("Common/MCPTT-group-call/Priority")),
			text_number(arena, user->priority));
	compare_groups(&out, root, user);
	return buf_span(&out);
}

span_t difference_old_id(arena_t *arena, subject_t subject, span_t old)
{
	const char *list = span_find(old, S("<list>"));
	xml_fault_t fault;
	const xml_t *root;

	/* The tree of a large group would take more memory than the whole import. */
	if(list)
		old = CAT(arena, span_range(old.s, list), S("</list-service></group>"));
	root = xml_read(arena, old, NO_SPAN, &fault);
	return subject_id(&(report_t){.arena = arena},
			subject == SUBJECT_GROUP ? xml_find(root, S("list-service"))
									 : root);
}
