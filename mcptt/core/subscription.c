/* Defines how both ends of a subscription are stored. */
#include "mcptt/core/subscription.h"

#define RECORD subscription_t
static const field_t subscription_fields[] = {
		RECORD_FIELD(dialog, dialog_schema), FIELD(package), FIELD(event_id),
		FIELD(service), FIELD(psi), FIELD(subscriber),
		RECORD_FIELD(party, party_schema), FIELD(target), FIELD(group),
		FIELD(resources), FIELD(expires), FIELD(version), FIELD(partner),
		FIELD(call), FIELD(seen), FIELD(privileged), FIELD(revealed),
		FIELD(merged), FIELD(full), FIELD(stateless), FIELD(lingers),
		FIELD(in_flight), FIELD(owed), FIELD(ending), FIELD(due), FIELD(limit),
		FIELD(fetch), FIELD(state), FIELD(not_before)};
static const schema_t subscription_schema = SCHEMA(subscription_fields);
#undef RECORD

#define RECORD subscriber_t
static const field_t subscriber_fields[] = {RECORD_FIELD(dialog, dialog_schema),
		FIELD_AS("watcher", listener), FIELD(owner), FIELD(topic), FIELD(event),
		FIELD(accept), FIELD(psi), FIELD(icsi), FIELD(body_type), FIELD(body),
		FIELD(refresh_at), FIELD(due), FIELD(awaiting), FIELD(stopping),
		FIELD(fetch), FIELD(state), FIELD(statuses), FIELD(next_version),
		FIELD(contact_params)};
static const schema_t subscriber_schema = SCHEMA(subscriber_fields);
#undef RECORD

/* After a restart the row only serves to end the subscription. So it lacks the
 * lists, which can be longer than a database takes. */
static span_t row_of(arena_t *arena, span_t cell)
{
	subscription_t *row = codec_read(arena, &subscription_schema, cell);

	if(!row)
		return cell;
	row->resources = row->due = row->limit = row->state = NO_SPAN;
	return codec_write(arena, &subscription_schema, row);
}

kind_t subscriptions = {KIND("s", TABLE_SUBSCRIPTIONS, &subscription_schema),
		.in_bulk = true, .row_of = row_of};
kind_t subscribers = {KIND("w", TABLE_SUBSCRIPTIONS, &subscriber_schema)};
