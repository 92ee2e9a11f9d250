/* The RPC command that shows the keys which verify access tokens. */
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/user/access.h"
#include "mcptt/service/user/key_set.h"
#include "mcptt/service/user/parameters.h"

/* Some of the text is the identity server's. */
static span_t one_line(ctx_t *ctx, span_t text)
{
	buf_t line = BUF(ctx->arena);

	buf_line(&line, text);
	return buf_span(&line);
}

static void describe_fetches(ctx_t *ctx, row_t *row)
{
	fetch_report_t report = key_set_report();

	row_text(row, "result",
			span_or(one_line(ctx, span_of(report.fault)),
					report.fetches ? S("ok") : S("pending")));
	if(report.last_fetch)
		row_text(row, "last_fetch", text_time(ctx->arena, report.last_fetch));
	if(report.last_success)
		row_text(row, "last_success",
				text_time(ctx->arena, report.last_success));
	row_number(row, "fetches", report.fetches);
	row_number(row, "failures", report.failures);
	row_number(row, "skipped", report.skipped);
}

static void show_key(listing_t *listing, ctx_t *ctx, const public_key_t *key)
{
	row_t row = ROW(ctx);
	unsigned bits;

	row_text(&row, "source", key->from_set ? S("token_jwks") : S("token_key"));
	row_text(&row, "kid", one_line(ctx, key->id));
	row_text(&row, "type", public_key_type(key, &bits));
	row_number(&row, "bits", bits);
	row_text(&row, "algorithm", key->algorithm);
	listing_add(listing, &row);
}

static void show_keys(listing_t *listing, ctx_t *ctx)
{
	const keyring_t *ring;
	row_t row = ROW(ctx);

	/* First, so that the keys are at least as new as the result. */
	if(user_parameters.token_jwks.len)
		describe_fetches(ctx, &row);
	ring = access_keys(ctx);
	if(listing_within(listing, &row, "keys"))
		for(size_t i = 0; i < ring->count; i++)
			show_key(listing, ctx, &ring->items[i]);
}

void rpc_token_keys(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	listing_t listing;

	if(listing_begin(&listing, &command, NULL, 0))
		show_keys(&listing, &command.ctx);
	command_end(&command);
}
