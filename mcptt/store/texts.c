/* Keeps texts in the documents' table, in pieces. */
#include "mcptt/store/texts.h"

#include "mcptt/store/internal.h"

/* A cell passes through Kamailio's small private memory whenever it is read. */
#define PIECE_SIZE ((size_t)64 * 1024)

static span_t key_of(ctx_t *ctx, span_t name, size_t piece)
{
	return CAT(ctx->arena, text_number(ctx->arena, generation_hold(ctx)),
			S(":text"), piece ? text_number(ctx->arena, piece) : NO_SPAN,
			S(":"), name);
}

void texts_put(ctx_t *ctx, span_t name, span_t text)
{
	for(size_t i = 0; text.len; i++, text = span_skip(text, PIECE_SIZE)) {
		span_t key = key_of(ctx, name, i);
		span_t piece = {text.s, text.len < PIECE_SIZE ? text.len : PIECE_SIZE};

		if(ctx_failed(ctx) || !port_cell_put(TABLE_DOCUMENTS, key, piece)) {
			ctx->arena->failed = true;
			return;
		}
	}
}

span_t texts_get(ctx_t *ctx, span_t name)
{
	span_t *pieces = NULL, piece;
	size_t count = 0;

	while(port_cell_get(
			ctx->arena, TABLE_DOCUMENTS, key_of(ctx, name, count), &piece)) {
		if(!count && piece.len < PIECE_SIZE)
			return piece;
		if(!PUSH(ctx->arena, pieces, count))
			break;
		pieces[count - 1] = piece;
	}
	return count ? text_join(ctx->arena, pieces, count) : NO_SPAN;
}
