/* Finds the groups in a user's cell and in the sheet of groups, and their
 * members. */
#include <stdlib.h>

#include "mcptt/service/user/record.h"
#include "mcptt/tool/internal.h"

#define SEPARATORS ",;|\n"
/* These divide groups in some sheets, and are part of a name in others. */
#define MARKS "/\\&+:"
#define GAPS " " MARKS
/* Chinese, Japanese and Arabic commas and semicolons. */
#define OTHER_SEPARATORS "\u3001|\uff0c|\uff1b|\u060c|\u061b"

static const column_t columns[] = {
		[GROUP_ID] = {SPAN_INIT("group"), SPAN_INIT("groupid|groups"), true},
		[GROUP_NAME] = {SPAN_INIT("name"), SPAN_INIT("displayname"), false},
		[GROUP_TYPE] = {SPAN_INIT("type"), SPAN_INIT(""), false},
};

void fleet_read_groups(fleet_t *fleet, span_t file, span_t bytes)
{
	fleet->group_sheet = (sheet_t){.arena = fleet->arena, .file = file};
	sheet_read(&fleet->group_sheet, bytes, columns, COUNT(columns));
}

span_t with_plain_separators(arena_t *arena, span_t cell)
{
	LIST_EACH(separator, S(OTHER_SEPARATORS)) {
		buf_t out = BUF(arena);

		for(const char *at; (at = span_find(cell, separator));) {
			BUF_ADD(&out, span_range(cell.s, at), S(";"));
			cell = span_skip(cell, (size_t)(at - cell.s) + separator.len);
		}
		if(out.len) {
			buf_put(&out, cell);
			cell = buf_span(&out);
		}
	}
	return cell;
}

/* As span_cut, at any of those characters. */
static span_t cut_at_any(span_t *rest, span_t marks)
{
	span_t head = {rest->s, 0};

	while(head.len < rest->len && !span_chr(marks, head.s[head.len]))
		head.len++;
	*rest = span_skip(*rest, head.len + 1);
	return span_trim(head);
}

static bool means_nothing(span_t item)
{
	return !item.len || span_eq(item, S("-")) || span_eq(item, S("\u2013"))
		   || span_eq(item, S("\u2014")) || span_is(item, S("none"))
		   || span_is(item, S("n/a"));
}

static bool is_conjunction(span_t word)
{
	return span_is(word, S("and"))
		   || (word.len == 1 && span_chr(S(GAPS), word.s[0]));
}

static bool is_id(span_t text)
{
	return !identity_is_bare(text) || span_starts(text, S("sip:"));
}

/* An ID has no space, so a space between two IDs divides them. This tells whether
 * the cell starts with such a pair, with or without "and" between them. */
static bool starts_row_of_ids(span_t cell)
{
	span_t first = cut_at_any(&cell, S(SEPARATORS " "));
	span_t second = cut_at_any(&cell, S(SEPARATORS " "));

	if(!second.len || first.s[first.len] != ' ')
		return false;
	if(is_conjunction(first))
		return is_id(second);
	return is_id(first) && (is_id(second) || is_conjunction(second));
}

bool group_item_next(span_t *cell, span_t *item)
{
	while((*cell = span_trim(*cell)).len) {
		*item = cut_at_any(
				cell, starts_row_of_ids(*cell) ? S(" ") : S(SEPARATORS));
		if(span_starts(*item, S("and ")))
			*item = span_skip(*item, strlen("and "));
		if(!means_nothing(*item) && !is_conjunction(*item))
			return true;
	}
	return false;
}

static bool word_next(span_t *phrase, span_t *word)
{
	while(phrase->len) {
		*word = cut_at_any(phrase, S(GAPS));
		if(word->len && !is_conjunction(*word))
			return true;
	}
	return false;
}

/* As word_next, but one space alone does not divide. */
static bool part_next(span_t *phrase, span_t *part)
{
	*part = NO_SPAN;
	while(phrase->len) {
		span_t word = cut_at_any(phrase, S(GAPS));
		bool is_name = word.len && !is_conjunction(word);

		if(is_name)
			*part = span_range(part->len ? part->s : word.s, word.s + word.len);
		if(part->len && (!is_name || (phrase->len && phrase->s[-1] != ' ')))
			break;
	}
	return part->len;
}

static span_t key_of(arena_t *arena, const grouping_t *grouping, span_t item)
{
	return identity_folded(
			arena, identity_of_group(arena, item, grouping->fleet->domain));
}

static void remember(map_t *map, span_t key)
{
	if(key.len && !map_get(map, key))
		map_add(map, CAT(map->arena, key));
}

static fleet_group_t *new_group(grouping_t *grouping, span_t id, span_t key)
{
	fleet_t *fleet = grouping->fleet;
	size_t by_hand = map_get(&grouping->by_hand, key);
	fleet_group_t *group = NEW(fleet->arena, fleet_group_t);
	size_t *place = map_at(&grouping->places, CAT(fleet->arena, key));

	if(!group || !place
			|| !PUSH_POINTER(fleet->arena, fleet->groups, fleet->group_count))
		return NULL;
	group->id = by_hand ? grouping->hints->groups[by_hand - 1]
						: CAT(fleet->arena, id);
	group->has_full_id = by_hand;
	*place = fleet->group_count;
	return fleet->groups[*place - 1] = group;
}

/* Of several spellings the first in byte order counts, whatever the order of the
 * rows. That is the one with capitals. */
static void offer_name(arena_t *arena, fleet_group_t *group, span_t name)
{
	if(!group->is_named
			&& (!group->name.len || span_order(name, group->name) < 0))
		group->name = CAT(arena, name);
}

/* Finds or adds the group. A bare name matches an ID in any case. */
static fleet_group_t *group_of(grouping_t *grouping, arena_t *scratch,
		sheet_t *sheet, const sheet_row_t *row, span_t item)
{
	fleet_t *fleet = grouping->fleet;
	span_t id = identity_of_group(scratch, item, fleet->domain);
	span_t key = identity_folded(scratch, id);
	size_t place = map_get(&grouping->places, key);
	bool bare = identity_is_bare(item);
	fleet_group_t *group;

	if(!id.len) {
		SHEET_ERROR(sheet, row, sheet_quote(sheet, item),
				S(" is not a group's name, group@domain or a plain SIP URI"));
		return NULL;
	}
	group = place ? fleet->groups[place - 1] : new_group(grouping, id, key);
	if(!group)
		return NULL;
	if(!bare && !span_eq(id, group->id)) {
		if(group->has_full_id)
			SHEET_ERROR(sheet, row, id, S(" differs from "), group->id,
					S(" only in case"));
		else
			group->id = CAT(fleet->arena, id);
	}
	group->has_full_id |= !bare;
	offer_name(fleet->arena, group,
			bare && !span_starts(item, S("sip:")) ? item
												  : identity_name(scratch, id));
	return group;
}

static void describe_group(
		grouping_t *grouping, arena_t *scratch, const sheet_row_t *row)
{
	sheet_t *sheet = &grouping->fleet->group_sheet;
	span_t rest = row->cells[GROUP_ID], type = row->cells[GROUP_TYPE];
	span_t item = cut_at_any(&rest, S(SEPARATORS));
	fleet_group_t *group;

	if(means_nothing(item) || rest.len) {
		SHEET_ERROR(sheet, row, S("the column \"group\" must name one group"));
		return;
	}
	group = group_of(grouping, scratch, sheet, row, item);
	if(!group)
		return;
	if(group->described_row)
		SHEET_ERROR(sheet, row, group->id, S(" is in row "),
				text_number(scratch, group->described_row), S(" too"));
	group->described_row = row->number;
	group->is_named = row->cells[GROUP_NAME].len;
	if(group->is_named)
		group->name = fleet_name(sheet, row, row->cells[GROUP_NAME]);
	group->is_chat = span_is(type, S("chat"));
	if(type.len && !group->is_chat && !span_is(type, S("prearranged"))
			&& !span_is(type, S("pre-arranged")))
		SHEET_ERROR(sheet, row, S("the type is "), sheet_quote(sheet, type),
				S(", not prearranged or chat"));
	remember(&grouping->declared, key_of(scratch, grouping, item));
	remember(&grouping->names, key_of(scratch, grouping, item));
}

static void learn_names(grouping_t *grouping, arena_t *scratch, span_t cell)
{
	span_t rest = cell;

	grouping->has_separators |= cut_at_any(&rest, S(SEPARATORS)).len < cell.len;
	for(span_t item; group_item_next(&cell, &item);)
		remember(&grouping->names, key_of(scratch, grouping, item));
}

static void end_scratch(fleet_t *fleet, arena_t *scratch)
{
	fleet->arena->failed |= scratch->failed;
	arena_free(scratch);
}

grouping_t grouping_begin(fleet_t *fleet, const fleet_hints_t *hints)
{
	const map_t empty = MAP(fleet->arena);
	grouping_t grouping = {
			fleet, empty, empty, hints, empty, empty, empty, false};
	arena_t scratch = {0};

	for(size_t i = 0; i < hints->group_count; i++) {
		span_t key = identity_folded(fleet->arena, hints->groups[i]);
		size_t *place = map_at(&grouping.by_hand, key);

		if(place)
			*place = i + 1;
		map_add(&grouping.declared, key);
		map_add(&grouping.names, key);
	}
	SHEET_EACH(row, &fleet->group_sheet)
	{
		describe_group(&grouping, &scratch, row);
		end_scratch(fleet, &scratch);
	}
	SHEET_EACH(row, &fleet->user_sheet)
	{
		learn_names(&grouping, &scratch, row->cells[USER_GROUPS]);
		end_scratch(fleet, &scratch);
	}
	return grouping;
}

static void join(
		grouping_t *grouping, arena_t *scratch, fleet_user_t *user, span_t item)
{
	fleet_t *fleet = grouping->fleet;
	fleet_group_t *group = user->group_count > MAX_AFFILIATIONS_PER_USER
								   ? NULL
								   : group_of(grouping, scratch,
										   &fleet->user_sheet, user->row, item);

	for(size_t i = 0; i < user->group_count; i++)
		if(user->groups[i] == group)
			return;
	if(!group || !PUSH_POINTER(scratch, user->groups, user->group_count))
		return;
	user->groups[user->group_count - 1] = group;
	if(user->group_count > MAX_AFFILIATIONS_PER_USER)
		SHEET_ERROR(&fleet->user_sheet, user->row,
				S("a user can be affiliated to at most "),
				text_number(scratch, MAX_AFFILIATIONS_PER_USER), S(" groups"));
}

typedef bool divider_f(span_t *phrase, span_t *piece);

/* An item as a list of groups. */
typedef struct
{
	divider_f *next;
	size_t count, known;
	span_t example; /* of those that are groups elsewhere */
} reading_t;

static reading_t read_as_list(const grouping_t *grouping, arena_t *scratch,
		span_t item, divider_f *next)
{
	reading_t reading = {.next = next};

	for(span_t piece; next(&item, &piece); reading.count++)
		if(map_get(&grouping->names, key_of(scratch, grouping, piece))) {
			reading.example = piece;
			reading.known++;
		}
	return reading.count > 1 ? reading : (reading_t){0};
}

/* "Engine 1" is one group, and "fire police" is two. The rest of the sheet tells
 * which is meant, and a separator after the item settles it. Returns NULL for
 * one group. */
static divider_f *divider_of(grouping_t *grouping, arena_t *scratch,
		const sheet_row_t *row, span_t item)
{
	sheet_t *sheet = &grouping->fleet->user_sheet;
	span_t cell = row->cells[USER_GROUPS];
	reading_t parts, best;

	if(is_id(item) || item.s + item.len != cell.s + cell.len)
		return NULL;
	best = parts = read_as_list(grouping, scratch, item, part_next);
	if(item.len == cell.len && (!parts.known || parts.known < parts.count)) {
		reading_t words = read_as_list(grouping, scratch, item, word_next);

		if(words.known)
			best = words;
	}
	if(!best.count
			|| map_get(&grouping->declared, key_of(scratch, grouping, item)))
		return NULL;
	if(best.known == best.count) {
		SHEET_WARNING(sheet, row, sheet_quote(sheet, item), S(" is taken as "),
				text_number(scratch, best.count),
				S(" groups, as each is a group elsewhere. If it is one, write "
				  "a semicolon after it"));
		return best.next;
	}
	if(best.known && !grouping->has_separators) {
		SHEET_ERROR(sheet, row, sheet_quote(sheet, item),
				S(" could be one group or several, as "),
				sheet_quote(sheet, best.example),
				S(" is a group too; write a semicolon after each group"));
	} else if(parts.count && (parts.known || !grouping->has_separators)
			  && !map_get(&grouping->doubted, item)) {
		map_add(&grouping->doubted, item);
		SHEET_WARNING(sheet, row, sheet_quote(sheet, item),
				S(" is taken as one group; write a semicolon after each "
				  "group"));
	}
	return NULL;
}

/* Arrays that grow leave their old copies behind, which adds up in a large fleet.
 * So each user's groups and each group's members get one of the right size. */
static void keep_groups(fleet_t *fleet, fleet_user_t *user)
{
	size_t size = user->group_count * sizeof(void *);
	void *copy = size ? arena_alloc(fleet->arena, size) : NULL;

	user->groups = copy ? memcpy(copy, user->groups, size) : NULL;
	if(!copy)
		user->group_count = 0;
}

void grouping_read(grouping_t *grouping, fleet_user_t *user)
{
	arena_t scratch = {0};

	for(span_t cell = user->row->cells[USER_GROUPS], item;
			group_item_next(&cell, &item);) {
		divider_f *next = divider_of(grouping, &scratch, user->row, item);

		if(!next)
			join(grouping, &scratch, user, item);
		for(span_t piece; next && next(&item, &piece);)
			join(grouping, &scratch, user, piece);
	}
	keep_groups(grouping->fleet, user);
	end_scratch(grouping->fleet, &scratch);
}

static int by_id(const void *first, const void *second)
{
	return span_order((*(fleet_group_t *const *)first)->id,
			(*(fleet_group_t *const *)second)->id);
}

static void sort(fleet_group_t **groups, size_t count)
{
	if(count)
		qsort(groups, count, sizeof(fleet_group_t *), by_id);
}

static void make_room_for_members(fleet_t *fleet)
{
	for(size_t i = 0; i < fleet->user_count; i++)
		for(size_t at = 0; at < fleet->users[i].group_count; at++)
			fleet->users[i].groups[at]->member_count++;
	for(size_t i = 0; i < fleet->group_count; i++) {
		fleet_group_t *group = fleet->groups[i];

		group->members =
				arena_alloc(fleet->arena, group->member_count * sizeof(void *));
		group->member_count = 0;
	}
}

void grouping_end(grouping_t *grouping)
{
	fleet_t *fleet = grouping->fleet;

	sort(fleet->groups, fleet->group_count);
	make_room_for_members(fleet);
	for(size_t i = 0; i < fleet->user_count && !fleet->arena->failed; i++) {
		fleet_user_t *user = &fleet->users[i];

		sort(user->groups, user->group_count);
		for(size_t at = 0; at < user->group_count; at++) {
			fleet_group_t *group = user->groups[at];

			group->members[group->member_count++] = user;
		}
	}
}
