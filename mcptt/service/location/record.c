/* Stores positions, and names the indexes of the subscriptions to them. */
#include "mcptt/service/location/record.h"

#include "mcptt/service/user/record.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

#define RECORD position_t
static const field_t position_fields[] = {
		FIELD(latitude), FIELD(longitude), FIELD(time), FIELD(emergency)};
static const schema_t position_schema = SCHEMA(position_fields);
#undef RECORD

#define RECORD tracking_t
static const field_t tracking_fields[] = {
		RECORD_FIELD(position, position_schema), FIELD(identity),
		FIELD(received), FIELD(asked), FIELD(configured)};
static const schema_t tracking_schema = SCHEMA(tracking_fields);
#undef RECORD

#define POSITIONS "t"

kind_t positions = {
		KIND(POSITIONS, TABLE_USERS, &tracking_schema), .in_bulk = true};

tracking_t tracking_get(ctx_t *ctx, span_t user)
{
	const tracking_t *found =
			record_get(ctx, &positions, uri_key(ctx->arena, user));

	return found ? *found : (tracking_t){0};
}

void tracking_put(ctx_t *ctx, span_t user, const tracking_t *tracking)
{
	record_put(ctx, &positions, uri_key(ctx->arena, user), tracking);
}

void tracking_remove(ctx_t *ctx, span_t user)
{
	record_remove(ctx, &positions, uri_key(ctx->arena, user));
}

void trackings_remove(void)
{
	port_cells_remove(positions.table, S(POSITIONS ":"));
}

span_t user_trackers(ctx_t *ctx, span_t user)
{
	return CAT(ctx->arena, S("position of "), uri_key(ctx->arena, user));
}

span_t group_trackers(ctx_t *ctx, span_t group)
{
	return CAT(ctx->arena, S("positions in "), uri_key(ctx->arena, group));
}

span_t affiliated_members(ctx_t *ctx, span_t group)
{
	buf_t list = BUF(ctx->arena);

	LIST_EACH(member, membership_get(ctx, MCPTT, group).members) {
		user_t user = user_get(ctx, MCPTT, member);

		if(user_is_affiliated(ctx, &user, group, NO_SPAN))
			buf_item(&list, S("|"), member);
	}
	return buf_span(&list);
}
