/* The RPC command that gives users' last positions, as GeoJSON (RFC 7946). */
#include "mcptt/kamailio/rpc.h"

#include "mcptt/store/documents.h"
#include "mcptt/service/location/record.h"

/* A valid URI holds nothing that JSON would escape. */
static void put_feature(ctx_t *ctx, buf_t *out, span_t user)
{
	position_t position = tracking_get(ctx, user).position;

	BUF_ADD(out, S("{\"type\":\"Feature\",\"id\":\""), user,
			S("\",\"geometry\":"));
	if(position_is_known(&position))
		BUF_ADD(out, S("{\"type\":\"Point\",\"coordinates\":["),
				position.longitude, S(","), position.latitude,
				S("]},\"properties\":{\"time\":\""),
				text_time(ctx->arena, position.time), S("\",\"emergency\":"),
				position.emergency ? S("true") : S("false"), S("}}"));
	else
		buf_put(out, S("null,\"properties\":{}}"));
}

#define HEAD S("{\"type\":\"FeatureCollection\",\"features\":[")
#define TAIL S("]}")

static span_t collection_of(listing_t *listing, ctx_t *ctx, span_t list)
{
	buf_t features = BUF(ctx->arena);

	listing->size = room_for_text(&listing->room, HEAD) + TAIL.len;
	LIST_EACH(user, list) {
		buf_t feature = BUF(ctx->arena);
		row_t row = ROW(ctx);

		buf_put(&feature, features.len ? S(",") : NO_SPAN);
		put_feature(ctx, &feature, user);
		row_text(&row, "id", user);
		if(listing_takes_text(listing, &row, buf_span(&feature)))
			buf_put(&features, buf_span(&feature));
	}
	return CAT(ctx->arena, HEAD, buf_span(&features), TAIL);
}

static void show_positions(listing_t *listing, span_t name)
{
	command_t *command = listing->command;
	ctx_t *ctx = &command->ctx;
	span_t id = uri_key(ctx->arena, name);
	str text = to_str(collection_of(listing, ctx,
			id.len && group_get(ctx, id) ? affiliated_members(ctx, id) : id));

	if(listing->failed)
		return;
	if(ctx_failed(ctx))
		command_fault(command, 500, S("Out of memory"));
	else if(!id.len)
		command_fault(command, 400, S("Expected the ID of a user or a group"));
	else
		command->rpc->add(command->c, "S", &text);
}

void rpc_positions(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	listing_t listing;
	span_t name;

	if(listing_begin(&listing, &command, TEXTS(&name)))
		show_positions(&listing, name);
	command_end(&command);
}
