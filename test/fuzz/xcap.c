/* An XCAP path on the first line, and the document for its node selector below. */
#include "test/fuzz/fuzz.h"

#include "mcptt/service/xcap/path.h"
#include "mcptt/service/xcap/selector.h"

void fuzz(arena_t *arena, span_t input)
{
	span_t url = span_cut(&input, '\n'), device;
	selection_t node;
	path_t path;

	path_cut_prefix(&url);
	path = path_read(arena, url);
	device = path_device(&path);
	TOUCH(path.document, path.tree, path.owner, name_stem(path.name, MCPTT));
	REQUIRE(span_within(device, '!', '~') && !span_chr(device, '<'));
	REQUIRE(!path.usage || path.is_folder == !path.name.len);
	if(!path.has_selector)
		return;
	node = node_select(arena, input, path.selector, path.query);
	TOUCH(node.type, node.text);
	REQUIRE((node.status == 200) == (node.text.len > 0));
}
