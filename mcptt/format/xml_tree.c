/* Searches and edits the XML tree. */
#include "mcptt/format/xml.h"

bool xml_is(const xml_t *node, span_t name)
{
	return node && !node->foreign && span_is(node->name, name);
}

static xml_t *step(const xml_t *root, const xml_t *node, bool descend)
{
	if(descend && node->first)
		return node->first;
	while(node != root && !node->next)
		node = node->parent;
	return node == root ? NULL : node->next;
}

xml_t *xml_walk(const xml_t *root, const xml_t *node)
{
	return root ? step(root, node ? node : root, true) : NULL;
}

xml_t *xml_next(const xml_t *parent, const xml_t *after, span_t name)
{
	xml_t *node;

	if(!parent)
		return NULL;
	node = after ? step(parent, after, false) : parent->first;
	while(node) {
		bool extension = xml_is(node, S("anyExt"));

		if(name.len ? xml_is(node, name) : !extension && !node->foreign)
			break;
		node = step(parent, node, extension);
	}
	return node;
}

xml_t *xml_find(const xml_t *parent, span_t path)
{
	span_t name = span_cut(&path, '/');

	XML_EACH(child, parent, name) {
		xml_t *found = path.len ? xml_find(child, path) : child;

		if(found)
			return found;
	}
	return NULL;
}

span_t xml_text(const xml_t *node)
{
	return node ? span_trim(node->text) : NO_SPAN;
}

span_t xml_attribute(const xml_t *node, span_t name)
{
	span_t value = NO_SPAN;

	for(const xml_attribute_t *a = node ? node->attributes : NULL; a;
			a = a->next) {
		if(a->prefix.len || !span_is(a->name, name))
			continue;
		/* The next server reads the attribute with the exact name, so that one
		 * wins over any in another case. */
		if(span_eq(a->name, name))
			return span_trim(a->value);
		value = span_or(value, span_trim(a->value));
	}
	return value;
}

bool xml_boolean(span_t text, bool *value)
{
	*value = span_is(text, S("true")) || span_eq(text, S("1"));
	return *value || span_is(text, S("false")) || span_eq(text, S("0"));
}

xml_t *xml_new(arena_t *arena, span_t name, span_t namespace)
{
	xml_t *node = NEW(arena, xml_t);

	if(node) {
		node->name = name;
		node->namespace = namespace;
		xml_set(arena, node, S("xmlns"), namespace);
	}
	return node;
}

xml_t *xml_add(arena_t *arena, xml_t *parent, span_t name, span_t text)
{
	xml_t *node = parent ? NEW(arena, xml_t) : NULL;

	if(node) {
		node->name = name;
		node->text = text;
		node->prefix = span_chr(name, ':') ? NO_SPAN : parent->prefix;
		node->namespace = parent->namespace;
		xml_append(parent, node);
	}
	return node;
}

void xml_set(arena_t *arena, xml_t *node, span_t name, span_t value)
{
	xml_attribute_t **at;

	if(!node)
		return;
	at = &node->attributes;
	while(*at && ((*at)->prefix.len || !span_eq((*at)->name, name)))
		at = &(*at)->next;
	if(!*at)
		*at = NEW(arena, xml_attribute_t);
	if(*at) {
		(*at)->name = name;
		(*at)->value = value;
	}
}

void xml_append(xml_t *parent, xml_t *node)
{
	node->parent = parent;
	node->next = NULL;
	*(parent->last ? &parent->last->next : &parent->first) = node;
	parent->last = node;
}

void xml_prune(
		xml_t *parent, bool (*unwanted)(const xml_t *, void *), void *argument)
{
	xml_t *next = parent->first;

	parent->first = parent->last = NULL;
	for(xml_t *node = next; node; node = next) {
		next = node->next;
		if(!unwanted(node, argument))
			xml_append(parent, node);
	}
}

static bool is_same(const xml_t *node, void *other)
{
	return node == other;
}

void xml_remove(xml_t *node)
{
	xml_prune(node->parent, is_same, node);
}

bool xml_refuse(xml_fault_t *fault, const xml_t *node, const char *summary)
{
	*fault = (xml_fault_t){node ? node->line : 1, span_of(summary), summary};
	return false;
}
