/* Reads back what an earlier import wrote, to tell the operator what changes. */
#ifndef MCPTT_TOOL_DIFFERENCE_H
#define MCPTT_TOOL_DIFFERENCE_H

#include "mcptt/tool/survey.h"

/* How the user differs from its old MCPTT profile, as "joins sip:fire@..., role
 * dispatcher". */
span_t difference_of_user(arena_t *arena, span_t old, const fleet_user_t *user);

/* Whom or what the old document was for. */
span_t difference_old_id(arena_t *arena, subject_t subject, span_t old);

#endif
