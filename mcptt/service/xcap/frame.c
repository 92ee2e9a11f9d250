/* Marks the gaps in a frame, and fills them. */
#include "mcptt/service/xcap/internal.h"

/* A gap is written as an empty element. Its name starts with a byte that XML
 * forbids, so no document can hold one. */
#define MARK '\1'
#define GAP_LENGTH strlen("<.1/>")

static span_t name_of(gap_t gap)
{
	static const span_t names[] = {
			SPAN_INIT("\0010"), SPAN_INIT("\0011"), SPAN_INIT("\0012")};

	return names[gap];
}

void frame_make_gap(xml_t *node, gap_t gap)
{
	if(node)
		*node = (xml_t){.parent = node->parent,
				.next = node->next,
				.name = name_of(gap),
				.tail = node->tail};
}

void frame_add_gap(arena_t *arena, xml_t *parent, gap_t gap)
{
	frame_make_gap(xml_add(arena, parent, NO_SPAN, NO_SPAN), gap);
}

span_t frame_fill(arena_t *arena, span_t frame, span_t first, span_t second)
{
	const span_t fillings[] = {NO_SPAN, first, second};
	buf_t out = BUF(arena);
	const char *mark = span_chr(frame, MARK);

	if(!mark)
		return frame;
	buf_reserve(&out, frame.len + first.len + 2 * second.len);
	for(; mark; mark = span_chr(frame, MARK)) {
		span_t before = span_range(frame.s, mark - 1);

		BUF_ADD(&out, before, fillings[mark[1] - '0']);
		frame = span_skip(frame, before.len + GAP_LENGTH);
	}
	buf_put(&out, frame);
	return buf_span(&out);
}
