/* The descriptor of the conference service. */
#include "mcptt/service/conference/service.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/format/conference.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/conference/check.h"
#include "mcptt/service/conference/check_session.h"
#include "mcptt/service/conference/notifier.h"
#include "mcptt/service/conference/parameters.h"

static bool waits_for_row(request_t *r)
{
	return !call_facts(r)->controller.len && subscription_waits_for_row(r);
}

/* clang-format off */
const procedure_t conference_procedure = {
	.name = SPAN_INIT("conference"),
	.method = SPAN_INIT("SUBSCRIBE"),
	.event = SPAN_INIT("conference"),
	.at = AT_PARTICIPATING | AT_CONTROLLING | AT_NON_CONTROLLING | AT_SESSION,
	.authorise = conference_authorise,
	.act = conference_subscribe,
	.waits_for_database = waits_for_row,
	.meets_by = conference_group,
};

const descriptor_t conference_service = {
	.procedures = {&conference_procedure},
	.body_types = {SPAN_INIT(TYPE_CONFERENCE)},
	.packages = {&conference_package, &partner_package},
	.parameters = &conference_parameter_table,
	.stop = conference_shutdown,
};
/* clang-format on */
