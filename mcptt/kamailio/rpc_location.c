/* The last positions, as GeoJSON (RFC 7946). */
#include "mcptt/kamailio/private.h"

#include "mcptt/store/documents.h"
#include "mcptt/store/position.h"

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

static span_t collection_of(ctx_t *ctx, span_t list)
{
	buf_t features = BUF(ctx->arena);

	LIST_EACH(user, list) {
		buf_put(&features, features.len ? S(",") : NO_SPAN);
		put_feature(ctx, &features, user);
	}
	return CAT(ctx->arena, S("{\"type\":\"FeatureCollection\",\"features\":["),
			buf_span(&features), S("]}"));
}

void rpc_positions(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t id = uri_key(ctx.arena, rpc_argument(rpc, c, &ctx));
	str text = to_str(collection_of(&ctx,
			id.len && group_get(&ctx, id) ? affiliated_members(&ctx, id) : id));

	if(ctx_failed(&ctx))
		rpc->fault(c, 500, "Out of memory");
	else if(!id.len)
		rpc->fault(c, 400, "Expected the ID of a user or a group");
	else
		rpc->add(c, "S", &text);
	work_end(&ctx);
}
