/* A CSV file, as a sheet of users and of groups, up to the documents. */
#include "test/fuzz/fuzz.h"

#include "mcptt/format/group.h"
#include "mcptt/format/profile.h"
#include "mcptt/tool/identity.h"
#include "mcptt/tool/render.h"

static const xml_t *read_back(buf_t *document)
{
	xml_fault_t fault;
	const xml_t *root =
			xml_read(document->arena, buf_span(document), NO_SPAN, &fault);

	REQUIRE(root);
	return root;
}

static void check_file_name(arena_t *arena, span_t id)
{
	span_t name = identity_file_name(arena, id);

	REQUIRE(name.len <= 255 && name.s[0] != '.' && name.s[0] != '-');
	REQUIRE(span_within(name, '%', '~') && !span_chr(name, '/'));
}

/* The module must read what the sheet said, and have no objection. */
static void check_user(arena_t *arena, const fleet_user_t *user)
{
	report_t report = {.arena = arena};
	buf_t voice = BUF(arena), data = BUF(arena);
	profile_t profile;

	render_profile(&voice, user);
	render_data_profile(&data, user);
	profile = profile_read(&report, MCPTT, read_back(&voice));
	REQUIRE(span_eq(profile.id, user->id));
	REQUIRE(uri_list_count(profile.implicit_groups) == user->group_count);
	REQUIRE(span_eq(
			profile_read(&report, MCDATA, read_back(&data)).id, user->id));
	REQUIRE(!report.errors && !report.warnings);
	check_file_name(arena, user->id);
}

static void check_group(arena_t *arena, const fleet_group_t *group)
{
	report_t report = {.arena = arena};
	buf_t text = BUF(arena);
	group_document_t document;

	render_group(&text, group);
	document =
			group_read(&report, xml_find(read_back(&text), S("list-service")));
	REQUIRE(span_eq(document.group.id, group->id));
	REQUIRE(document.count == group->member_count);
	REQUIRE(!report.errors && !report.warnings);
	check_file_name(arena, group->id);
}

static void build(fleet_t *fleet)
{
	if(!fleet_build(fleet, &(fleet_hints_t){0})) {
		REQUIRE(fleet->user_sheet.errors || fleet->group_sheet.errors);
		return;
	}
	for(size_t i = 0; i < fleet->user_count; i++)
		check_user(fleet->arena, &fleet->users[i]);
	for(size_t i = 0; i < fleet->group_count; i++)
		check_group(fleet->arena, fleet->groups[i]);
}

void fuzz(arena_t *arena, span_t input)
{
	fleet_t of_users = {.arena = arena}, of_groups = {.arena = arena};

	fleet_read_users(&of_users, S("f"), input);
	build(&of_users);
	fleet_read_users(&of_groups, S("f"), S("user,name,groups\na,A,fire\n"));
	fleet_read_groups(&of_groups, S("g"), input);
	build(&of_groups);
}
