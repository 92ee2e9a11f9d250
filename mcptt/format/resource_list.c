/* Reads the entries of resource lists, removes unwanted ones, and writes new
 * lists. */
#include "mcptt/format/resource_list.h"

#include "mcptt/base/uri.h"

/* How TS 24.379 6.6.2.3.4 encrypts a URI in an attribute. */
static bool is_encrypted_uri(span_t uri)
{
	return span_find(uri, S(";key-id=")) && span_find(uri, S(";iv="));
}

static bool is_entry(const xml_t *node)
{
	return xml_is(node, S("entry")) || xml_is(node, S("entry-ref"))
		   || xml_is(node, S("external"));
}

static bool is_inside_entry(const xml_t *node)
{
	while((node = node->parent))
		if(is_entry(node))
			return true;
	return false;
}

bool resource_list_read(
		arena_t *arena, part_t *part, resource_list_t *list, xml_fault_t *fault)
{
	xml_t *root = xml_read_part(arena, part, S("resource-lists"), fault);

	for(xml_t *node = root; node; node = xml_walk(root, node)) {
		span_t uri = xml_attribute(node, S("uri"));
		bool entry = xml_is(node, S("entry"));
		resource_t *added;

		list->encrypted |= span_is(node->name, S("EncryptedData"))
						   || is_encrypted_uri(uri);
		/* A reference counts too: it stands for users that we cannot check. */
		if(!is_entry(node))
			continue;
		if(is_inside_entry(node))
			return xml_refuse(fault, node, "an entry inside an entry");
		added = list->count < RESOURCE_LIST_MAX_ENTRIES
						? PUSH(arena, list->entries, list->count)
						: NULL;
		if(!added)
			return xml_refuse(fault, node, "too many entries");
		*added = (resource_t){entry && uri_is_valid(uri) ? uri : NO_SPAN, node,
				root, part, false};
	}
	return root;
}

static bool is_nameless(const xml_t *node, void *unused)
{
	(void)unused;
	return !node->name.len;
}

void resource_list_filter(arena_t *arena, const resource_list_t *list)
{
	bool changed = false;

	for(size_t i = 0; i < list->count; i++) {
		const resource_t *entry = &list->entries[i];

		if(entry->unwanted)
			entry->node->name = NO_SPAN;
		changed |= entry->unwanted || entry->part->renamed;
		if(!changed || (i + 1 < list->count && entry[1].root == entry->root))
			continue;
		for(xml_t *node = entry->root; node; node = xml_walk(entry->root, node))
			xml_prune(node, is_nameless, NULL);
		entry->part->replacement = xml_write(arena, entry->root);
		changed = false;
	}
}

void resource_list_add(arena_t *arena, mime_t *body, span_t uris)
{
	xml_t *root = xml_new(arena, S("resource-lists"),
			S("urn:ietf:params:xml:ns:resource-lists"));
	xml_t *list = xml_add(arena, root, S("list"), NO_SPAN);
	part_t part = {.type = S(TYPE_RESOURCE_LISTS)};

	LIST_EACH(uri, uris)
		xml_set(arena, xml_add(arena, list, S("entry"), NO_SPAN), S("uri"),
				uri);
	part.whole = part.content = xml_write(arena, root);
	headers_add(
			arena, &part.headers, H_CONTENT_DISPOSITION, S("recipient-list"));
	mime_add_part(arena, body, &part);
}
