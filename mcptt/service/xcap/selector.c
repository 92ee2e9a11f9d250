/* Reads a node selector, and follows it through a document. Unlike our other
 * look-ups, this one minds case and namespaces. */
#include "mcptt/service/xcap/selector.h"

#include "mcptt/base/map.h"
#include "mcptt/format/xml.h"

#define XML_NAMESPACE "http://www.w3.org/XML/1998/namespace"

typedef struct
{
	span_t namespace, name; /* the name * matches any element */
} name_t;

typedef struct
{
	name_t element, attribute;
	uint64_t position; /* 0 for any */
	span_t value;
} step_t;

typedef struct
{
	arena_t *arena;
	span_t rest, query;
	span_t namespace; /* of elements without a prefix */
	bool malformed;
} reading_t;

static bool take(reading_t *reading, span_t text)
{
	bool is_next = span_starts_exactly(reading->rest, text);

	if(is_next)
		reading->rest = span_skip(reading->rest, text.len);
	return is_next;
}

static void expect(reading_t *reading, span_t text)
{
	reading->malformed |= !take(reading, text);
}

static span_t take_word(reading_t *reading)
{
	span_t word = {reading->rest.s, 0};

	while(word.len < reading->rest.len
			&& (is_alnum(word.s[word.len]) || word.s[word.len] & 0x80
					|| span_chr(S("-._"), word.s[word.len])))
		word.len++;
	reading->rest = span_skip(reading->rest, word.len);
	reading->malformed |= !word.len;
	return word;
}

/* The query is a row of xmlns(prefix=namespace), of which the last one counts. */
static span_t bound_to(span_t prefix, span_t query)
{
	span_t namespace = span_eq(prefix, S("xml")) ? S(XML_NAMESPACE) : NO_SPAN;

	while(query.len) {
		span_t part = span_cut(&query, ')');

		if(span_eq(span_trim(span_cut(&part, '(')), S("xmlns"))
				&& span_eq(span_trim(span_cut(&part, '=')), prefix))
		namespace = span_trim(part);
	}
	return namespace;
}

static name_t take_name(reading_t *reading, span_t namespace)
{
	span_t word = take_word(reading);

	if(!take(reading, S(":")))
		return (name_t){namespace, word};
	namespace = bound_to(word, reading->query);
	reading->malformed |= !namespace.len;
	return (name_t){namespace, take_word(reading)};
}

/* The value may have references to characters, so the XML parser reads it. */
static span_t take_value(reading_t *reading)
{
	span_t quote = span_starts(reading->rest, S("'")) ? S("'") : S("\"");
	const xml_t *node;
	xml_fault_t fault;

	expect(reading, quote);
	node = xml_read(reading->arena,
			CAT(reading->arena, S("<a b="), quote,
					span_cut(&reading->rest, quote.s[0]), quote, S("/>")),
			NO_SPAN, &fault);
	reading->malformed |= !node;
	return node ? node->attributes->value : NO_SPAN;
}

static step_t take_step(reading_t *reading)
{
	step_t step = {.element = {.name = S("*")}};

	if(!take(reading, S("*")))
		step.element = take_name(reading, reading->namespace);
	if(!span_starts(reading->rest, S("[@")) && take(reading, S("["))) {
		reading->malformed |=
				!span_number(take_word(reading), UINT64_MAX, &step.position);
		/* No element is the 0th. */
		step.position = step.position ? step.position : UINT64_MAX;
		expect(reading, S("]"));
	}
	if(take(reading, S("[@"))) {
		step.attribute = take_name(reading, NO_SPAN);
		expect(reading, S("="));
		step.value = take_value(reading);
		expect(reading, S("]"));
	}
	return step;
}

static bool is_declaration(const xml_attribute_t *attribute)
{
	return span_eq(span_or(attribute->prefix, attribute->name), S("xmlns"));
}

static span_t namespace_at(const xml_t *node, span_t prefix)
{
	for(; node && prefix.len; node = node->parent)
		for(const xml_attribute_t *a = node->attributes; a; a = a->next)
			if(a->prefix.len && is_declaration(a) && span_eq(a->name, prefix))
				return a->value;
	return bound_to(prefix, NO_SPAN);
}

static const xml_attribute_t *attribute_of(const xml_t *node, name_t name)
{
	const xml_attribute_t *a = node ? node->attributes : NULL;

	while(a
			&& (is_declaration(a) || !span_eq(a->name, name.name)
					|| !span_eq(namespace_at(node, a->prefix), name.namespace)))
		a = a->next;
	return a;
}

/* The one match among that element and those after it, or NULL. */
static const xml_t *follow(const xml_t *node, const step_t *step)
{
	const xml_t *match = NULL;
	uint64_t position = 0;

	for(; node; node = node->next) {
		const xml_attribute_t *a = attribute_of(node, step->attribute);

		if(!span_eq(step->element.name, S("*"))
				&& !(span_eq(node->name, step->element.name)
						&& span_eq(node->namespace, step->element.namespace)))
			continue;
		if((step->position && ++position != step->position)
				|| (step->attribute.name.len
						&& !(a && span_eq(a->value, step->value))))
			continue;
		if(match)
			return NULL;
		match = node;
	}
	return match;
}

/* RFC 4825 section 10: an empty element that declares all that is in scope. */
static span_t write_bindings(arena_t *arena, const xml_t *element)
{
	xml_t empty = {.prefix = element->prefix, .name = element->name};
	map_t declared = MAP(arena);

	for(const xml_t *node = element; node; node = node->parent)
		for(const xml_attribute_t *a = node->attributes; a; a = a->next) {
			span_t name =
					a->prefix.len ? CAT(arena, S("xmlns:"), a->name) : a->name;

			if(is_declaration(a) && map_add(&declared, name))
				xml_set(arena, &empty, name, a->value);
		}
	return xml_write_element(arena, &empty);
}

static selection_t take_terminal(reading_t *reading, const xml_t *node)
{
	const xml_attribute_t *attribute;

	if(take(reading, S("namespace::*")))
		return (selection_t){200, S("application/xcap-ns+xml"),
				node ? write_bindings(reading->arena, node) : NO_SPAN};
	expect(reading, S("@"));
	attribute = attribute_of(node, take_name(reading, NO_SPAN));
	return (selection_t){200, S("application/xcap-att+xml"),
			attribute ? xml_write_value(reading->arena, attribute->value)
					  : NO_SPAN};
}

selection_t node_select(
		arena_t *arena, span_t document, span_t selector, span_t query)
{
	xml_fault_t fault;
	const xml_t *candidates = xml_read(arena, document, NO_SPAN, &fault), *node;
	reading_t reading = {.arena = arena,
			.rest = selector,
			.query = query,
			.namespace = candidates ? candidates->namespace : NO_SPAN};
	selection_t selection = {200, S("application/xcap-el+xml"), NO_SPAN};

	for(;;) {
		step_t step = take_step(&reading);

		node = follow(candidates, &step);
		candidates = node ? node->first : NULL;
		if(reading.malformed || !take(&reading, S("/"))) {
			selection.text = xml_write_element(arena, node);
			break;
		}
		if(span_starts(reading.rest, S("@"))
				|| span_starts(reading.rest, S("namespace::"))) {
			selection = take_terminal(&reading, node);
			break;
		}
	}
	if(reading.malformed || reading.rest.len)
		return (selection_t){.status = 400};
	return selection.text.len ? selection : (selection_t){.status = 404};
}
