/* The descriptor of the short data service. */
#include "mcptt/service/sds/service.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/sds/parameters.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/sds/sds.h"

static span_t conversation_id(request_t *r)
{
	return uuid_text(r->arena, sds_content(r)->signalling.conversation);
}

static span_t message_id(request_t *r)
{
	return uuid_text(r->arena, sds_content(r)->signalling.message);
}

static span_t text(request_t *r)
{
	return sds_content(r)->payload.text;
}

static span_t group(request_t *r)
{
	bool to_one =
			request_is_readable(r) && request_has_type(r, TYPE_ONE_TO_ONE_SDS);

	/* A call's checks have found the group, whatever the body claims. */
	if(call_facts(r) && call_facts(r)->group.len)
		return ask_the_next;
	if(sds_facts(r) && sds_facts(r)->group.len)
		return sds_facts(r)->group;
	if(!(to_one || request_has_type(r, TYPE_GROUP_SDS))
			|| sds_content(r)->is_notification)
		return ask_the_next;
	/* We ignore a calling-group-id that the sender has written itself. */
	if(to_one)
		return NO_SPAN;
	return request_is_for_user(r) ? ask_the_next
								  : info_get(&r->info, INFO_REQUEST_URI);
}

static bool start(void)
{
	static const group_source_t regrouped = {
			regroup_member, regroup_membership};

	documents_add_data_groups(&regrouped);
	return tallies_init();
}

/* clang-format off */
const procedure_t sds_procedure = {
	.name = SPAN_INIT("sds"),
	.method = SPAN_INIT("MESSAGE"),
	.at = AT_PARTICIPATING | AT_CONTROLLING | AT_USER,
	.matches = is_sds_request,
	.authorise = sds_authorise,
	.act = sds_serve,
	/* Notifications carry the Message ID, and so reach the node that stores the
	 * message. */
	.meets_by = message_id,
	.needs_transaction = true,
};

const descriptor_t sds_service = {
	.procedures = {&sds_procedure},
	.body_types = {SPAN_INIT(TYPE_SIGNALLING), SPAN_INIT(TYPE_PAYLOAD)},
	.records = {
		{&stored_messages, .alarm = sds_alarm},
		{&deliveries, .alarm = mailing_alarm, .response = delivery_response},
		{&dispositions, .response = delivery_response},
		{&batches, .alarm = batch_alarm},
		{&resendings, .alarm = resend_alarm},
		{.kind = &regroups},
	},
	.facts = {
		TEXT_FACT("group", group),
		TEXT_FACT("conversation_id", conversation_id),
		TEXT_FACT("message_id", message_id),
		TEXT_FACT("text", text),
	},
	.parameters = &sds_parameter_table,
	.start = start,
	.stop = tallies_destroy,
};
/* clang-format on */
