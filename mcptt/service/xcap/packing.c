/* Compresses with zlib. A fleet's profiles are much alike, so with one of them as
 * the dictionary each other one shrinks to little more than its names. */
#include "mcptt/service/xcap/internal.h"

#define ZLIB_CONST
#include <zlib.h>

/* Negative, for a stream without zlib's header and checksum. */
#define WINDOW_BITS (-MAX_WBITS)
/* Each text clears a table of a size that grows with this. */
#define MEMORY_LEVEL 5
/* With codes of its own, a short text spends most of its unpacking on their table. */
#define STRATEGY Z_FIXED

/* They are kept, as making one costs more than using it. */
static z_stream packer, unpacker;

static bool begin(arena_t *arena, z_stream *stream, span_t input, size_t room)
{
	stream->next_in = (const Bytef *)input.s;
	stream->avail_in = (uInt)input.len;
	stream->next_out = arena_alloc(arena, room);
	stream->avail_out = (uInt)room;
	return stream->next_out;
}

static span_t end(arena_t *arena, const z_stream *stream, bool whole)
{
	arena->failed |= !whole;
	return whole ? (span_t){(const char *)stream->next_out - stream->total_out,
				   stream->total_out}
				 : NO_SPAN;
}

span_t text_pack(arena_t *arena, span_t text, span_t dictionary)
{
	int ready = packer.state ? deflateReset(&packer)
							 : deflateInit2(&packer, Z_DEFAULT_COMPRESSION,
									 Z_DEFLATED, WINDOW_BITS, MEMORY_LEVEL,
									 STRATEGY);

	return end(arena, &packer,
			ready == Z_OK
					&& deflateSetDictionary(&packer,
							   (const Bytef *)dictionary.s,
							   (uInt)dictionary.len)
							   == Z_OK
					&& begin(arena, &packer, text,
							deflateBound(&packer, text.len))
					&& deflate(&packer, Z_FINISH) == Z_STREAM_END);
}

span_t text_unpack(
		arena_t *arena, span_t packed, span_t dictionary, size_t size)
{
	int ready = unpacker.state ? inflateReset(&unpacker)
							   : inflateInit2(&unpacker, WINDOW_BITS);

	return end(arena, &unpacker,
			ready == Z_OK
					&& inflateSetDictionary(&unpacker,
							   (const Bytef *)dictionary.s,
							   (uInt)dictionary.len)
							   == Z_OK
					&& begin(arena, &unpacker, packed, size)
					&& inflate(&unpacker, Z_FINISH) == Z_STREAM_END);
}

void packing_stop(void)
{
	deflateEnd(&packer);
	inflateEnd(&unpacker);
}
