/* Defines what the documents' cells hold, and reads and writes them. */
#include "mcptt/store/document_cells.h"

#include "mcptt/store/record.h"

#define RECORD profile_t
static const field_t profile_fields[] = {FIELD(id), FIELD(index),
		FIELD(preselected), FIELD(disabled), FIELD(rights),
		FIELD(participant_type), FIELD(callees), FIELD(callers),
		FIELD(implicit_groups), FIELD(emergency_callee), FIELD(emergency_group),
		FIELD(peril_group), FIELD(alert_group), LIMIT_FIELD(max_affiliations),
		LIMIT_FIELD(max_group_calls), LIMIT_FIELD(max_clients),
		LIMIT_FIELD(max_data)};
static const schema_t profile_schema = SCHEMA(profile_fields);
#undef RECORD

#define RECORD profiles_t
static const field_t profiles_fields[] = {
		ARRAY_FIELD(profile, count, profile_schema)};
const schema_t profiles_schema = SCHEMA(profiles_fields);
#undef RECORD

#define RECORD group_t
static const field_t group_fields[] = {FIELD(id), FIELD(prearranged),
		FIELD(disabled), FIELD(preconfigured_only), FIELD(regrouped_as),
		FIELD(constituents), FIELD(any_partner_sees), FIELD(seeing_partners),
		FIELD(codecs), LIMIT_FIELD(max_participants), FIELD(min_to_start),
		FIELD(min_affiliated), FIELD(acknowledge_time), FIELD(proceed),
		FIELD(max_duration), FIELD(emergency_time), FIELD(peril_time),
		FIELD(hang_time), FIELD(cut_in), FIELD(sds_forbidden),
		FIELD(sds_supported), FIELD(sds_to_all), FIELD(any_member_sends),
		LIMIT_FIELD(max_sds_size)};
const schema_t group_schema = SCHEMA(group_fields);
#undef RECORD

#define RECORD member_t
static const field_t member_fields[] = {FIELD(rights), FIELD(required),
		FIELD(must_be_affiliated), FIELD(receive_only), FIELD(priority),
		FIELD(participant_type), LIMIT_FIELD(max_data)};
const schema_t member_schema = SCHEMA(member_fields);
#undef RECORD

#define RECORD membership_t
static const field_t membership_fields[] = {
		FIELD(members), FIELD(required), FIELD(must_be_affiliated)};
const schema_t membership_schema = SCHEMA(membership_fields);
#undef RECORD

#define RECORD floor_config_t
static const field_t floor_fields[] = {FIELD(t1), FIELD(t2), FIELD(t3),
		FIELD(t7), FIELD(t8), FIELD(t20), FIELD(t55), FIELD(t56), FIELD(c7),
		FIELD(c20), FIELD(c55), FIELD(c56), FIELD(queue_depth)};
const schema_t floor_config_schema = SCHEMA(floor_fields);
#undef RECORD

#define RECORD service_config_t
static const field_t config_fields[] = {FIELD(emergency_priority),
		FIELD(peril_priority), FIELD(normal_priority), FIELD(emergency_time),
		FIELD(private_time_with_floor), FIELD(private_time_without_floor),
		RECORD_FIELD(floor, floor_config_schema), FIELD(private_hang_time),
		FIELD(priority_levels), LIMIT_FIELD(max_clients),
		LIMIT_FIELD(max_sds_size), LIMIT_FIELD(max_signalling_size)};
const schema_t service_config_schema = SCHEMA(config_fields);
#undef RECORD

#define RECORD text_cell_t
static const field_t text_fields[] = {FIELD(text)};
const schema_t text_cell_schema = SCHEMA(text_fields);
#undef RECORD

#define RECORD totals_t
static const field_t totals_fields[] = {
		FIELD(profiles), FIELD(groups), FIELD(configurations)};
const schema_t totals_schema = SCHEMA(totals_fields);
#undef RECORD

cell_t cell_of_groups(ctx_t *ctx, size_t page)
{
	return (cell_t){&text_cell_schema,
			CAT(ctx->arena, S(":groups"), text_number(ctx->arena, page),
					S(":")),
			MCPTT, NO_SPAN, NO_SPAN};
}

span_t cell_key(ctx_t *ctx, uint64_t generation, cell_t cell)
{
	return CAT(ctx->arena, text_number(ctx->arena, generation), cell.what,
			cell.service->name, S(":"), uri_key(ctx->arena, cell.first),
			cell.second.len ? S("|") : NO_SPAN,
			uri_key(ctx->arena, cell.second));
}

void *cell_get(ctx_t *ctx, uint64_t generation, cell_t cell)
{
	return record_at(
			ctx, TABLE_DOCUMENTS, cell.schema, cell_key(ctx, generation, cell));
}

void cell_put(ctx_t *ctx, uint64_t generation, cell_t cell, const void *record)
{
	span_t key = cell_key(ctx, generation, cell);
	span_t value = codec_write(ctx->arena, cell.schema, record);

	if(!ctx_failed(ctx) && !port_cell_put(TABLE_DOCUMENTS, key, value))
		ctx->arena->failed = true;
}
