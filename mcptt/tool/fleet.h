/* The users and groups that the sheets describe, in the order of their IDs. */
#ifndef MCPTT_TOOL_FLEET_H
#define MCPTT_TOOL_FLEET_H

#include "mcptt/base/map.h"
#include "mcptt/tool/sheet.h"

#define EXAMPLE_DOMAIN "mc.example.org"

/* As PUSH, for an array of pointers. */
#define PUSH_POINTER(arena, array, count) \
	arena_push(arena, &(array), &(count), sizeof(void *))

typedef enum
{
	FLEET_RESPONDER,
	FLEET_DISPATCHER,
	FLEET_LISTENER,
	FLEET_ROLES
} fleet_role_t;

extern const span_t fleet_role_names[FLEET_ROLES];

typedef struct
{
	span_t id, name;
	fleet_role_t role;
	uint64_t priority;
	struct fleet_group **groups;
	size_t group_count;
	const sheet_row_t *row;
} fleet_user_t;

typedef struct fleet_group
{
	span_t id, name;
	bool is_chat;
	const fleet_user_t **members;
	size_t member_count;
	bool has_full_id;	  /* no bare name made its ID */
	bool is_named;		  /* by the sheet of groups */
	size_t described_row; /* in that sheet, or 0 */
} fleet_group_t;

/* What the command line and the folder add to the sheets. Each may be empty. */
typedef struct
{
	span_t given_domain;
	span_t earlier_domain;	  /* of most users that an import wrote before */
	span_t configured_domain; /* in the service configuration */
	const span_t *groups;	  /* the IDs of those that are written by hand */
	size_t group_count;
} fleet_hints_t;

typedef struct
{
	arena_t *arena;
	sheet_t user_sheet, group_sheet;
	span_t domain; /* for bare names */
	fleet_user_t *users;
	size_t user_count;
	fleet_group_t **groups;
	size_t group_count;
} fleet_t;

/* The second sheet is optional. */
void fleet_read_users(fleet_t *fleet, span_t file, span_t bytes);
void fleet_read_groups(fleet_t *fleet, span_t file, span_t bytes);

/* Makes the users and groups from the sheets. Returns false if memory ran out,
 * or if a sheet has had an error. */
bool fleet_build(fleet_t *fleet, const fleet_hints_t *hints);

#endif
