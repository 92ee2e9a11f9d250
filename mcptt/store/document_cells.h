/* The cells of the documents' table, for the code that fills them and the code
 * that looks them up. */
#ifndef MCPTT_STORE_DOCUMENT_CELLS_H
#define MCPTT_STORE_DOCUMENT_CELLS_H

#include "mcptt/store/documents.h"

typedef struct
{
	profile_t *profile;
	size_t count;
} profiles_t;

typedef struct
{
	span_t text;
} text_cell_t;

/* How many documents a generation has. */
typedef struct
{
	uint64_t profiles, groups, configurations;
} totals_t;

extern const schema_t profiles_schema, group_schema, member_schema,
		membership_schema, service_config_schema, text_cell_schema,
		totals_schema;

/* Names a cell. Its key is
 * "<generation>:<what>:<service>:<identity>|<identity>". */
typedef struct
{
	const schema_t *schema;
	span_t what;
	const service_t *service;
	span_t first, second;
} cell_t;

#define CELL(schema, what, service, first, second) \
	((cell_t){&(schema), S(":" what ":"), service, first, second})
#define PROFILES(service, user) \
	CELL(profiles_schema, "profile", service, user, NO_SPAN)
#define GROUP(group) CELL(group_schema, "group", MCPTT, group, NO_SPAN)
#define GROUP_NAME(group) CELL(text_cell_schema, "name", MCPTT, group, NO_SPAN)
#define MEMBER(service, group, user) \
	CELL(member_schema, "member", service, group, user)
#define MEMBERSHIP(service, group) \
	CELL(membership_schema, "members", service, group, NO_SPAN)
#define OTHER_ID(service, user) \
	CELL(text_cell_schema, "other", service, user, NO_SPAN)
#define KEYS CELL(text_cell_schema, "keys", MCPTT, NO_SPAN, NO_SPAN)
#define TOTALS CELL(totals_schema, "totals", MCPTT, NO_SPAN, NO_SPAN)
#define CONFIG(service) \
	CELL(service_config_schema, "service", service, NO_SPAN, NO_SPAN)

static inline cell_t cell_of_user(const document_kind_t *kind, span_t user)
{
	return (cell_t){kind->schema, kind->cell, MCPTT, user, NO_SPAN};
}

/* A cell passes through Kamailio's small private memory, so the list of all
 * groups is cut into pages. They are numbered from 0. */
#define GROUPS_IN_A_PAGE 100
cell_t cell_of_groups(ctx_t *ctx, size_t page);

span_t cell_key(ctx_t *ctx, uint64_t generation, cell_t cell);
void *cell_get(ctx_t *ctx, uint64_t generation, cell_t cell);
void cell_put(ctx_t *ctx, uint64_t generation, cell_t cell, const void *record);

#endif
