/* The descriptor of the document server. */
#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/service/xcap/check.h"
#include "mcptt/service/xcap/internal.h"
#include "mcptt/service/xcap/notifier.h"
#include "mcptt/service/xcap/parameters.h"

static bool is_off(void)
{
	return !xcap_parameters.xcap;
}

/* A UE's initial configuration may give the document servers any SIP URI. */
static const procedure_t *classify(request_t *r)
{
	if(is_off() || !sip_is(&r->sip, xcap_diff_procedure.method)
			|| r->sip.to_tag.len
			|| !span_is(event_of(&r->sip), xcap_diff_procedure.event)
			|| procedure_by_address(r) != &not_ours || !names_our_documents(r))
		return NULL;
	r->role = ROLE_PARTICIPATING;
	r->addressee = AT_PARTICIPATING;
	return &xcap_diff_procedure;
}

static bool start(void)
{
	documents_observe(is_off() ? NULL : xcap_keep);
	return is_off() || defaults_make();
}

/* clang-format off */
const procedure_t xcap_diff_procedure = {
	.name = SPAN_INIT("xcap-diff"),
	.method = SPAN_INIT("SUBSCRIBE"),
	.event = SPAN_INIT("xcap-diff"),
	.at = AT_PARTICIPATING | AT_CONTROLLING,
	.is_off = is_off,
	.authorise = xcap_diff_authorise,
	.act = xcap_diff_subscribe,
	.waits_for_database = subscription_waits_for_row,
	.may_lack_route = true,
};

const descriptor_t xcap_service = {
	.procedures = {&xcap_diff_procedure},
	.classify = classify,
	.documents = {&initial_configurations, &mcptt_ue_configurations,
		&mcdata_ue_configurations},
	.packages = {&document_changes},
	.parameters = &xcap_parameter_table,
	.start = start,
	.stop = packing_stop,
};
/* clang-format on */
