/* Writes the standard documents of a fleet, without their seals. */
#ifndef MCPTT_TOOL_RENDER_H
#define MCPTT_TOOL_RENDER_H

#include "mcptt/tool/fleet.h"

void render_profile(buf_t *out, const fleet_user_t *user);
void render_data_profile(buf_t *out, const fleet_user_t *user);
void render_group(buf_t *out, const fleet_group_t *group);

#endif
