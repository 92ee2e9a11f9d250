/* The descriptor of the location service. */
#include "mcptt/service/location/service.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/location/document.h"
#include "mcptt/service/location/location.h"
#include "mcptt/service/location/parameters.h"

static span_t one_server(request_t *r)
{
	(void)r;
	return LOCATION_NAME;
}

/* clang-format off */
const procedure_t location_procedure = {
	.name = SPAN_INIT("location"),
	.method = SPAN_INIT("SUBSCRIBE"),
	.event = SPAN_INIT("location"),
	.at = AT_PARTICIPATING,
	.authorise = location_authorise,
	.act = location_subscribe,
	.waits_for_database = subscription_waits_for_row,
	.meets_by = one_server,
};

const procedure_t location_report_procedure = {
	.name = SPAN_INIT("location-report"),
	.method = SPAN_INIT("MESSAGE"),
	.at = AT_PARTICIPATING,
	.matches = is_location_message,
	.authorise = location_authorise,
	.act = location_report,
	.meets_by = one_server,
};

const descriptor_t location_service = {
	.procedures = {&location_procedure, &location_report_procedure},
	.body_types = {SPAN_INIT(TYPE_LOCATION_INFO)},
	.records = {{&positions, .alarm = location_alarm}},
	.documents = {&location_documents},
	.packages = {&user_locations},
	.parameters = &location_parameter_table,
	.on_user_change = location_follow,
};
/* clang-format on */
