/* The descriptor of the service of merged calls. */
#include "mcptt/service/merge/service.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/merge/check.h"
#include "mcptt/service/merge/internal.h"
#include "mcptt/service/merge/merge.h"
#include "mcptt/service/merge/parameters.h"

static bool constituent_is_elsewhere(
		arena_t *arena, referent_t referent, span_t uri)
{
	span_t home = home_of(arena, &merge_parameters.constituent_homes, uri);

	if(referent != REFERS_TO_CONSTITUENT && referent != REFERS_TO_EXCEPTED)
		return false;
	return home.len ? !role_is_at(arena, ROLE_NON_CONTROLLING, home)
					: referent == REFERS_TO_CONSTITUENT
							  && !role_is_ours(ROLE_NON_CONTROLLING);
}

/* clang-format off */
const procedure_t merge_procedure = {
	.name = SPAN_INIT("merge"),
	.method = SPAN_INIT("INVITE"),
	.at = AT_NON_CONTROLLING,
	.authorise = merge_authorise,
	.act = call_merge,
	.is_exempt = is_servers_emergency,
	.meets_by = requested_group,
};

static const call_hooks_t for_calls = {
	.on_start = invite_constituents,
	.on_roster_wanted = partners_subscribe,
};

const descriptor_t merge_service = {
	.procedures = {&merge_procedure},
	.listeners = {&partner_listener},
	.is_homed_elsewhere = constituent_is_elsewhere,
	.parameters = &merge_parameter_table,
	.on_call_change = temporary_progress,
	.extensions = {
		EXTENDS(call_hooks, for_calls),
		EXTENDS(leg_conduct, constituent_conduct),
		EXTENDS(leg_conduct, focus_conduct),
	},
};
/* clang-format on */
