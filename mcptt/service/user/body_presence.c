/* Reads and writes PIDF documents, and tells those about affiliation from the
 * rest. */
#include "mcptt/service/user/body_presence.h"

#include "mcptt/base/uri.h"

bool client_id_is_valid(span_t id)
{
	for(size_t i = 0; i < id.len; i++)
		if(is_control(id.s[i]) || id.s[i] == LIST_SEPARATOR)
			return false;
	return id.len && id.len <= CLIENT_ID_MAX_LENGTH;
}

static bool read_tuple(
		arena_t *arena, const xml_t *node, tuple_t *tuple, size_t *items)
{
	buf_t groups = BUF(arena), clients = BUF(arena);

	XML_EACH(status, node, S("status"))
		XML_EACH(item, status, S("affiliation")) {
			span_t client = xml_attribute(item, S("client"));

			if(++*items > PRESENCE_MAX_ITEMS)
				return false;
			uri_list_add(&groups, xml_attribute(item, S("group")));
			if(client_id_is_valid(client))
				buf_item(&clients, S("|"), client);
		}
	*tuple = (tuple_t){xml_attribute(node, S("id")), buf_span(&groups),
			buf_span(&clients)};
	return true;
}

/* The signs by which we tell affiliation from the other uses of PIDF. */
typedef struct
{
	bool declares[COUNT(services)], declares_other;
	bool has_other;	  /* an element of another MC use (TS 24.379 9A.3.1) */
	bool has_unknown; /* a standard element that we did not read */
	bool has_foreign_status;
	bool has_aside; /* an element that may accompany affiliations */
} clues_t;

static bool is_other_namespace(span_t name)
{
	for(size_t i = 0; i < COUNT(services); i++)
		if(span_is(name, services[i].presence_namespace))
			return false;
	return span_starts(name, S("urn:3gpp:")) && span_find(name, S("PresInfo"));
}

static void note_declarations(const xml_t *node, clues_t *clues)
{
	for(const xml_attribute_t *a = node->attributes; a; a = a->next) {
		clues->declares_other |= is_other_namespace(a->value);
		for(size_t i = 0; i < COUNT(services); i++)
			clues->declares[i] |=
					span_is(a->value, services[i].presence_namespace);
	}
}

static void note_element(const xml_t *node, clues_t *clues)
{
	if(is_other_namespace(node->namespace) || xml_is(node, S("functionalAlias"))
			|| xml_is(node, S("p-id-fa")))
		clues->has_other = true;
	else if(node->foreign && xml_is(node->parent, S("status")))
		clues->has_foreign_status = true;
	else if(node->foreign || xml_is(node, S("basic"))
			|| xml_is(node, S("contact")) || xml_is(node, S("note"))
			|| xml_is(node, S("timestamp")))
		clues->has_aside = true;
	else if(!xml_is(node, S("tuple")) && !xml_is(node, S("status"))
			&& !xml_is(node, S("p-id")) && !xml_is(node, S("anyExt")))
		clues->has_unknown = true;
}

static bool names_any(const presence_t *presence)
{
	for(size_t i = 0; i < presence->count; i++)
		if(presence->tuples[i].groups.len || presence->tuples[i].clients.len)
			return true;
	return false;
}

static void classify(const xml_t *root, size_t items, presence_t *presence)
{
	clues_t clues = {0};
	size_t declared = 0;

	for(const xml_t *node = root; node; node = xml_walk(root, node)) {
		note_declarations(node, &clues);
		if(node != root)
			note_element(node, &clues);
	}
	for(size_t i = 0; i < COUNT(services); i++)
		if(clues.declares[i])
			presence->service = declared++ ? NULL : &services[i];
	presence->is_other = clues.has_other
						 || (items ? !names_any(presence) : clues.has_unknown);
	/* An empty set of affiliations may show no more than a namespace declaration. */
	if(!items && !xml_find(root, S("p-id")))
		presence->is_other |= clues.declares_other || clues.has_foreign_status
							  || (clues.has_aside && !declared);
}

bool presence_read(arena_t *arena, const part_t *part, presence_t *presence,
		xml_fault_t *fault)
{
	const xml_t *root = xml_read_part(arena, part, S("presence"), fault);
	size_t items = 0;

	*presence = (presence_t){.entity = xml_attribute(root, S("entity")),
			.publication_id = xml_text(xml_find(root, S("p-id")))};
	if(root && !presence->entity.len)
		return xml_refuse(fault, root, "no entity");
	if(presence->publication_id.len > URI_MAX_LENGTH)
		return xml_refuse(fault, root, "p-id is too long");
	XML_EACH(node, root, S("tuple")) {
		tuple_t *tuple = PUSH(arena, presence->tuples, presence->count);

		if(!tuple || !read_tuple(arena, node, tuple, &items))
			return xml_refuse(fault, node, "too many affiliations");
	}
	classify(root, items, presence);
	return root;
}

xml_t *presence_new(arena_t *arena, const service_t *service, span_t entity)
{
	xml_t *root = xml_new(arena, S("presence"), S(PIDF_NAMESPACE));

	/* We use the usual prefix, because some clients match on it. */
	xml_set(arena, root, S("xmlns:mcpttPI10"), service->presence_namespace);
	xml_set(arena, root, S("entity"), entity);
	return root;
}

xml_t *presence_add_tuple(arena_t *arena, xml_t *root, span_t id)
{
	xml_t *tuple = xml_add(arena, root, S("tuple"), NO_SPAN);

	xml_set(arena, tuple, S("id"), id);
	return xml_add(arena, tuple, S("status"), NO_SPAN);
}

void presence_add_item(arena_t *arena, xml_t *tuple, span_t attribute,
		span_t value, span_t status, uint64_t expires)
{
	xml_t *item = xml_add(arena, tuple, S("mcpttPI10:affiliation"), NO_SPAN);

	xml_set(arena, item, attribute, value);
	if(status.len)
		xml_set(arena, item, S("status"), status);
	if(expires)
		xml_set(arena, item, S("expires"), text_time(arena, expires));
}

span_t presence_write(arena_t *arena, xml_t *root, span_t publication_id)
{
	if(publication_id.len)
		xml_add(arena, root, S("mcpttPI10:p-id"), publication_id);
	return xml_write(arena, root);
}
