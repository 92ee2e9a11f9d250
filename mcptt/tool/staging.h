/* Changes many files of a folder, all or none. New content is first written to a
 * hidden folder, which the loader skips. Renames then put it in place, so each
 * file is whole at every moment, even if the power fails. */
#ifndef MCPTT_TOOL_STAGING_H
#define MCPTT_TOOL_STAGING_H

#include <signal.h>

#include "mcptt/tool/file.h"

#define STAGING_FOLDER ".mcpttctl-staging"

typedef enum
{
	STAGE_ADD,
	STAGE_REPLACE,
	STAGE_REMOVE
} stage_action_t;

typedef struct
{
	arena_t *arena;
	const folder_t *folder; /* which the caller has locked */
	struct stage_step *first, *last;
	size_t count;
	bool is_open;
	sigset_t signals_before;
	bool is_mixed; /* a failure could not be taken back */
} staging_t;

/* The functions that return false have logged an error. */

/* Notes one change. `path` must last until staging_end, and `content` is not
 * used for a removal. */
bool staging_add(
		staging_t *staging, stage_action_t action, span_t path, span_t content);

/* Makes the changes. It fails, and takes them back, rather than replace or remove
 * a file that has no whole seal. */
bool staging_commit(staging_t *staging);

/* Removes the hidden folder, also one that an interrupted import has left. */
void staging_end(staging_t *staging);

#endif
