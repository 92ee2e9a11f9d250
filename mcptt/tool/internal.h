/* What the files that build a fleet share. */
#ifndef MCPTT_TOOL_INTERNAL_H
#define MCPTT_TOOL_INTERNAL_H

#include "mcptt/tool/fleet.h"
#include "mcptt/tool/identity.h"

#define MAX_NAME_LENGTH 256

enum
{
	USER_ID,
	USER_NAME,
	USER_GROUPS,
	USER_ROLE,
	USER_PRIORITY
};

enum
{
	GROUP_ID,
	GROUP_NAME,
	GROUP_TYPE
};

/* Sets the fleet's domain. Returns false if it is needed, and in doubt. */
bool fleet_choose_domain(fleet_t *fleet, const fleet_hints_t *hints);

/* The cell, with a semicolon for each comma or semicolon of another script. */
span_t with_plain_separators(arena_t *arena, span_t cell);

/* Takes the next item from a cell that lists groups. Returns false at the end. */
bool group_item_next(span_t *cell, span_t *item);

/* A name from a cell, on one line. */
span_t fleet_name(sheet_t *sheet, const sheet_row_t *row, span_t cell);

typedef struct
{
	fleet_t *fleet;
	map_t places;  /* from a folded ID to its place in the fleet, from 1 */
	map_t by_hand; /* likewise, in the hints */
	const fleet_hints_t *hints;
	map_t declared; /* folded IDs from the sheet of groups and from the hints */
	map_t names;	/* those, and every item of a cell */
	map_t doubted;	/* the items that have had a warning */
	bool has_separators; /* some cell has one between its groups */
} grouping_t;

/* Reads the sheet of groups, and learns which names are groups. */
grouping_t grouping_begin(fleet_t *fleet, const fleet_hints_t *hints);

/* Gives the user the groups of its row, each once. */
void grouping_read(grouping_t *grouping, fleet_user_t *user);

/* Once the users are in order: sorts the groups, and lists their members. */
void grouping_end(grouping_t *grouping);

#endif
