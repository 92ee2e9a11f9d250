/* Compares a fleet with a folder, stages what must change, and says what that
 * is. */
#ifndef MCPTT_TOOL_PLAN_H
#define MCPTT_TOOL_PLAN_H

#include "mcptt/tool/staging.h"
#include "mcptt/tool/survey.h"

typedef struct
{
	const folder_t *folder;
	survey_t *survey;
	staging_t *staging; /* NULL for a dry run */
	buf_t *report;		/* gets a line for each change, and then the totals */
	/* Of users and groups, however many files each has. */
	size_t added, changed, removed, kept;
	size_t conflicts;
	bool has_failed;
} plan_t;

/* Returns false if the import must not go on. */
bool plan_make(plan_t *plan, const fleet_t *fleet);

#endif
