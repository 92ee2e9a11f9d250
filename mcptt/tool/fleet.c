/* Makes a user of each row, and refuses rows that contradict each other. */
#include <stdlib.h>

#include "mcptt/tool/internal.h"

#define MAX_PRIORITY 255

const span_t fleet_role_names[FLEET_ROLES] = {
		[FLEET_RESPONDER] = SPAN_INIT("responder"),
		[FLEET_DISPATCHER] = SPAN_INIT("dispatcher"),
		[FLEET_LISTENER] = SPAN_INIT("listener"),
};

static const uint64_t role_priorities[FLEET_ROLES] = {
		[FLEET_RESPONDER] = 5, [FLEET_DISPATCHER] = 9};

static const column_t columns[] = {
		[USER_ID] = {SPAN_INIT("user"),
				SPAN_INIT("userid|mcpttid|username|users"), true},
		[USER_NAME] = {SPAN_INIT("name"), SPAN_INIT("displayname|fullname"),
				true},
		[USER_GROUPS] = {SPAN_INIT("groups"),
				SPAN_INIT("group|talkgroups|talkgroup"), true},
		[USER_ROLE] = {SPAN_INIT("role"), SPAN_INIT(""), false},
		[USER_PRIORITY] = {SPAN_INIT("priority"), SPAN_INIT(""), false},
};

/* The last row of a list often counts or adds up the others. */
static bool is_total(const sheet_row_t *row)
{
	span_t label = row->cells[USER_ID];
	bool is_label = false;

	label = span_trim(span_cut(&label, ':'));
	LIST_EACH(word, S("total|totals|grand total|subtotal|sum|count"))
		is_label |= span_is(label, word);
	return is_label && span_within(row->cells[USER_NAME], ' ', '9')
		   && span_within(row->cells[USER_GROUPS], ' ', '9');
}

static void drop_totals(sheet_t *sheet)
{
	for(sheet_row_t **link = &sheet->rows; *link;)
		if(is_total(*link)) {
			SHEET_WARNING(sheet, *link,
					sheet_quote(sheet, (*link)->cells[USER_ID]),
					S(" is taken as a total, not as a user"));
			*link = (*link)->next;
			sheet->count--;
		} else {
			link = &(*link)->next;
		}
}

void fleet_read_users(fleet_t *fleet, span_t file, span_t bytes)
{
	fleet->user_sheet = (sheet_t){.arena = fleet->arena, .file = file};
	sheet_read(&fleet->user_sheet, bytes, columns, COUNT(columns));
	drop_totals(&fleet->user_sheet);
	for(sheet_row_t *row = fleet->user_sheet.rows; row; row = row->next)
		row->cells[USER_GROUPS] =
				with_plain_separators(fleet->arena, row->cells[USER_GROUPS]);
}

span_t fleet_name(sheet_t *sheet, const sheet_row_t *row, span_t cell)
{
	buf_t line = BUF(sheet->arena);

	if(cell.len > MAX_NAME_LENGTH)
		SHEET_ERROR(sheet, row, S("the name "), sheet_quote(sheet, cell),
				S(" is longer than "),
				text_number(sheet->arena, MAX_NAME_LENGTH), S(" bytes"));
	if(!span_chr(cell, '\n'))
		return cell;
	buf_line(&line, cell);
	if(span_chr(cell, ',') || span_chr(cell, ';'))
		SHEET_WARNING(sheet, row, S("the name "),
				sheet_quote(sheet, buf_span(&line)),
				S(" has a line break; check that stray quotes have not joined "
				  "two rows"));
	return buf_span(&line);
}

static fleet_role_t read_role(sheet_t *sheet, const sheet_row_t *row)
{
	span_t cell = row->cells[USER_ROLE];

	for(fleet_role_t role = 0; role < FLEET_ROLES; role++)
		if(span_is(cell, fleet_role_names[role]))
			return role;
	if(cell.len)
		SHEET_ERROR(sheet, row, S("the role is "), sheet_quote(sheet, cell),
				S(", not responder, dispatcher or listener; rename a column "
				  "that means something else"));
	return FLEET_RESPONDER;
}

/* A cell's format can add decimals, as in 5.0 or 5,00. Three of them could be
 * thousands. */
static uint64_t read_priority(
		sheet_t *sheet, const sheet_row_t *row, fleet_role_t role)
{
	span_t cell = row->cells[USER_PRIORITY], decimals = cell;
	span_t whole = span_cut(&decimals, span_chr(cell, ',') ? ',' : '.');
	uint64_t priority = role_priorities[role];

	if(cell.len
			&& (!span_number(whole, UINT32_MAX, &priority)
					|| priority > MAX_PRIORITY || decimals.len > 2
					|| !span_within(decimals, '0', '0')))
		SHEET_ERROR(sheet, row, S("the priority is "), sheet_quote(sheet, cell),
				S(", not a whole number from 0 to 255"));
	return priority;
}

static bool has_group(const fleet_user_t *user, const fleet_group_t *group)
{
	for(size_t i = 0; i < user->group_count; i++)
		if(user->groups[i] == group)
			return true;
	return false;
}

static span_t difference(const fleet_user_t *a, const fleet_user_t *b)
{
	bool same_groups = a->group_count == b->group_count;

	for(size_t i = 0; i < a->group_count; i++)
		same_groups = same_groups && has_group(b, a->groups[i]);
	if(!span_eq(a->id, b->id))
		return S("its ID in another case");
	if(!span_eq(a->name, b->name))
		return S("another name");
	if(a->role != b->role || a->priority != b->priority)
		return S("another role or priority");
	return same_groups ? NO_SPAN
					   : S("other groups; list all its groups in one cell");
}

static void report_repeat(
		sheet_t *sheet, const fleet_user_t *user, const fleet_user_t *earlier)
{
	span_t differs = difference(user, earlier);

	sheet_report(sheet, user->row, differs.len,
			SPANS(user->id, S(" is in row "),
					text_number(sheet->arena, earlier->row->number), S(" too"),
					differs.len ? S(", with ") : NO_SPAN, differs));
}

static void read_user(grouping_t *grouping, map_t *places, arena_t *scratch,
		const sheet_row_t *row)
{
	fleet_t *fleet = grouping->fleet;
	sheet_t *sheet = &fleet->user_sheet;
	span_t cell = row->cells[USER_ID], key;
	fleet_user_t user = {.row = row,
			.id = CAT(fleet->arena,
					identity_of_user(scratch, cell, fleet->domain))};
	size_t *place;

	if(!cell.len)
		SHEET_ERROR(sheet, row, S("the column \"user\" is empty"));
	else if(!user.id.len)
		SHEET_ERROR(sheet, row, S("the user "), sheet_quote(sheet, cell),
				S(" is not a name like alice, alice@domain or a plain SIP "
				  "URI"));
	if(!user.id.len)
		return;
	if(identity_is_bare(cell) && !row->cells[USER_NAME].len
			&& !row->cells[USER_GROUPS].len)
		SHEET_WARNING(sheet, row, sheet_quote(sheet, cell),
				S(" has no name and no group, but is taken as a user"));
	user.name = row->cells[USER_NAME].len
						? fleet_name(sheet, row, row->cells[USER_NAME])
						: identity_name(fleet->arena, user.id);
	user.role = read_role(sheet, row);
	user.priority = read_priority(sheet, row, user.role);
	grouping_read(grouping, &user);
	key = identity_folded(scratch, user.id);
	place = map_at(
			places, span_eq(key, user.id) ? user.id : CAT(fleet->arena, key));
	if(place && *place) {
		report_repeat(sheet, &user, &fleet->users[*place - 1]);
	} else if(place) {
		fleet->users[fleet->user_count++] = user;
		*place = fleet->user_count;
	}
}

/* A request for such an ID could mean either. */
static void refuse_shared_ids(fleet_t *fleet, const map_t *places)
{
	for(size_t i = 0; i < fleet->group_count; i++) {
		span_t id = fleet->groups[i]->id;
		size_t place = map_get(places, identity_folded(fleet->arena, id));

		if(place)
			SHEET_ERROR(&fleet->user_sheet, fleet->users[place - 1].row, id,
					S(" is both a user and a group"));
	}
}

static int by_id(const void *first, const void *second)
{
	return span_order(((const fleet_user_t *)first)->id,
			((const fleet_user_t *)second)->id);
}

bool fleet_build(fleet_t *fleet, const fleet_hints_t *hints)
{
	sheet_t *sheet = &fleet->user_sheet;
	map_t places = MAP(fleet->arena);
	grouping_t grouping;

	if(!sheet->count && !sheet->errors && !fleet->arena->failed)
		SHEET_ERROR(sheet, NULL, S("no user is below the header"));
	if(!sheet->count || !fleet_choose_domain(fleet, hints))
		return false;
	fleet->users =
			arena_alloc(fleet->arena, sheet->count * sizeof(*fleet->users));
	grouping = grouping_begin(fleet, hints);
	SHEET_EACH(row, sheet)
	{
		arena_t scratch = {0};

		if(!fleet->users || fleet->arena->failed)
			return false;
		read_user(&grouping, &places, &scratch, row);
		fleet->arena->failed |= scratch.failed;
		arena_free(&scratch);
	}
	refuse_shared_ids(fleet, &places);
	qsort(fleet->users, fleet->user_count, sizeof(*fleet->users), by_id);
	grouping_end(&grouping);
	return !sheet->errors && !fleet->group_sheet.errors
		   && !fleet->arena->failed;
}
