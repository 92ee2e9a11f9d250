/* Builds our XML tree from libxml2's SAX events, within limits that bound the
 * cost of hostile input. */
#include "mcptt/format/xml.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <limits.h>

/* The parser keeps every name that it has seen, and peers choose the names. */
#define MAX_KEPT_NAMES 2000
#define MAX_KEPT_BYTES (256 * 1024)

#define SMALL_DOCUMENT 4096

/* NOENT decodes &amp; in attributes; without a DTD there is no other. After an
 * error libxml2 reads on in any case, but only with RECOVER does it still call
 * us, so that we can stop it. The error remains a fault. */
#define OPTIONS (XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_RECOVER)

#define TOO_MANY_ATTRIBUTES "too many attributes"
#define TOO_MANY_NAMESPACES "too many namespaces"

/* A namespace declaration that is in scope. */
typedef struct scope
{
	const struct scope *outer;
	const xmlChar *uri; /* interned, so pointers can be compared */
	span_t copy;
	int depth, count;
} scope_t;

typedef struct
{
	arena_t *arena;
	xml_t *root, *open;
	int depth;
	int skipped_lines; /* before what the parser is given */
	span_t unread;
	buf_t text;
	const scope_t *scope;
	const xmlChar *namespace; /* the last one seen; names are interned */
	span_t namespace_copy;
	bool foreign;
	xml_fault_t *fault;
} reading_t;

/* The parser is reused, as making one costs as much as parsing a small
 * document. */
static xmlParserCtxtPtr parser;

static span_t copy(reading_t *reading, const xmlChar *text)
{
	return text ? CAT(reading->arena, span_of((const char *)text)) : NO_SPAN;
}

static void note_fault(
		reading_t *reading, int line, const char *summary, span_t cause)
{
	if(!reading->fault->summary)
		*reading->fault =
				(xml_fault_t){line, span_or(cause, span_of(summary)), summary};
}

static void stop(reading_t *reading, const char *summary)
{
	note_fault(reading, xmlSAX2GetLineNumber(parser), summary, NO_SPAN);
	xmlStopParser(parser);
}

static void on_error(void *unused, xmlErrorPtr error)
{
	reading_t *reading = parser->_private;
	span_t message = span_of(error->message);

	(void)unused;
	if(error->code == XML_ERR_NO_MEMORY)
		reading->arena->failed = true;
	/* A namespace name that is not a URI harms nobody. */
	if(error->level >= XML_ERR_ERROR && error->code != XML_WAR_NS_URI)
		note_fault(reading, error->line, "not well-formed",
				CAT(reading->arena, span_cut(&message, '\n')));
}

static void on_dtd(void *unused, const xmlChar *name, const xmlChar *public_id,
		const xmlChar *system_id)
{
	(void)unused, (void)name, (void)public_id, (void)system_id;
	stop(parser->_private, "a DTD is not allowed");
}

static void on_text(void *unused, const xmlChar *text, int length)
{
	reading_t *reading = parser->_private;

	(void)unused;
	buf_put(&reading->text, (span_t){(const char *)text, (size_t)length});
}

static void end_text(reading_t *reading)
{
	xml_t *open = reading->open;

	if(open)
		*(open->last ? &open->last->tail : &open->text) =
				buf_span(&reading->text);
	reading->text = BUF(reading->arena);
}

/* Returns a copy of the name, which all elements in that namespace share. */
static span_t declare(reading_t *reading, const xmlChar *uri)
{
	const scope_t *outer = reading->scope;
	scope_t *scope = NEW(reading->arena, scope_t);

	if(!scope)
		return NO_SPAN;
	*scope = (scope_t){outer, uri, copy(reading, uri), reading->depth,
			outer ? outer->count + 1 : 1};
	reading->scope = scope;
	return scope->copy;
}

static span_t declared(reading_t *reading, const xmlChar *uri)
{
	for(const scope_t *scope = uri ? reading->scope : NULL; scope;
			scope = scope->outer)
		if(scope->uri == uri)
			return scope->copy;
	return copy(reading, uri);
}

static void set_namespace(reading_t *reading, xml_t *node, const xmlChar *uri)
{
	if(uri != reading->namespace) {
		span_t name = declared(reading, uri);

		reading->namespace = uri;
		reading->namespace_copy = name;
		reading->foreign = name.len && !span_starts(name, S("urn:3gpp:"))
						   && !span_starts(name, S("urn:ietf:"))
						   && !span_starts(name, S("urn:oma:"));
	}
	node->namespace = reading->namespace_copy;
	node->foreign = reading->foreign;
}

static xml_attribute_t **add_attribute(
		arena_t *arena, xml_attribute_t **end, xml_attribute_t attribute)
{
	*end = NEW(arena, xml_attribute_t);
	if(!*end)
		return end;
	**end = attribute;
	return &(*end)->next;
}

/* Why the parser must stop at this element, or NULL. */
static const char *obstacle(
		const reading_t *reading, int declarations, int attributes)
{
	if(reading->fault->summary)
		return reading->fault->summary;
	if(reading->depth > XML_DEPTH_LIMIT)
		return "nested too deeply";
	if(attributes > XML_ATTRIBUTE_LIMIT)
		return TOO_MANY_ATTRIBUTES;
	if(reading->scope)
		declarations += reading->scope->count;
	return declarations > XML_NAMESPACE_LIMIT ? TOO_MANY_NAMESPACES : NULL;
}

static void on_start(void *unused, const xmlChar *name, const xmlChar *prefix,
		const xmlChar *uri, int declaration_count, const xmlChar **declarations,
		int attribute_count, int defaulted, const xmlChar **attributes)
{
	reading_t *reading = parser->_private;
	arena_t *arena = reading->arena;
	xml_t *node = NEW(arena, xml_t);
	xml_attribute_t **end;
	const char *problem;

	(void)unused, (void)defaulted;
	reading->depth++;
	problem = node && !arena->failed
					  ? obstacle(reading, declaration_count, attribute_count)
					  : "out of memory";
	if(problem) {
		stop(reading, problem);
		return;
	}
	end_text(reading);
	node->name = copy(reading, name);
	node->prefix = copy(reading, prefix);
	node->line = xmlSAX2GetLineNumber(parser) + reading->skipped_lines;
	end = &node->attributes;
	for(; declaration_count--; declarations += 2)
		end = add_attribute(arena, end,
				(xml_attribute_t){
						.prefix = declarations[0] ? S("xmlns") : NO_SPAN,
						.name = declarations[0] ? copy(reading, declarations[0])
												: S("xmlns"),
						.value = declare(reading, declarations[1])});
	set_namespace(reading, node, uri);
	for(; attribute_count--; attributes += 5)
		end = add_attribute(arena, end,
				(xml_attribute_t){.prefix = copy(reading, attributes[1]),
						.name = copy(reading, attributes[0]),
						.value = CAT(
								arena, span_range((const char *)attributes[3],
											   (const char *)attributes[4]))});
	if(reading->open)
		xml_append(reading->open, node);
	else
		reading->root = node;
	reading->open = node;
}

static void on_end(void *unused, const xmlChar *name, const xmlChar *prefix,
		const xmlChar *uri)
{
	reading_t *reading = parser->_private;

	(void)unused, (void)name, (void)prefix, (void)uri;
	end_text(reading);
	reading->depth--;
	while(reading->scope && reading->scope->depth > reading->depth)
		reading->scope = reading->scope->outer;
	if(reading->open)
		reading->open = reading->open->parent;
}

static bool have_parser(void)
{
	if(parser)
		return true;
	parser = xmlNewParserCtxt();
	if(!parser)
		return false;
	*parser->sax = (xmlSAXHandler){
			.initialized = XML_SAX2_MAGIC,
			.internalSubset = on_dtd,
			.startElementNs = on_start,
			.endElementNs = on_end,
			.characters = on_text,
			.ignorableWhitespace = on_text,
			.cdataBlock = on_text,
			.serror = on_error,
	};
	xmlCtxtUseOptions(parser, OPTIONS);
	return true;
}

void xml_shutdown(void)
{
	xmlFreeParserCtxt(parser);
	parser = NULL;
}

/* Senders indent, though nothing may precede the declaration. */
static span_t unindented(reading_t *reading, span_t bytes)
{
	span_t rest = span_trim(bytes);

	for(size_t i = 0; rest.len && bytes.s + i < rest.s; i++)
		reading->skipped_lines += bytes.s[i] == '\n';
	return rest;
}

/* Finds the encodings that libxml2 2.9 misses, and what a MIME charset adds. */
static const char *encoding_of(
		reading_t *reading, span_t *bytes, span_t charset)
{
	static const struct
	{
		span_t start;
		size_t skip;
		const char *name;
	} marks[] = {
			{SPAN_INIT("\xff\xfe\0\0"), 4, "UTF-32LE"},
			{SPAN_INIT("\0\0\xfe\xff"), 4, "UTF-32BE"},
			{SPAN_INIT("<\0\0\0"), 0, "UTF-32LE"},
			{SPAN_INIT("\0\0\0<"), 0, "UTF-32BE"},
			{SPAN_INIT("\xff\xfe"), 2, "UTF-16LE"},
			{SPAN_INIT("\xfe\xff"), 2, "UTF-16BE"},
			{SPAN_INIT("<\0"), 0, "UTF-16LE"},
			{SPAN_INIT("\0<"), 0, "UTF-16BE"},
	};
	bool is_narrow = bytes->len > 1 && bytes->s[0] == '<' && bytes->s[1];
	span_t head;

	for(size_t i = 0; !is_narrow && i < COUNT(marks); i++)
		if(span_starts(*bytes, marks[i].start)) {
			*bytes = span_skip(*bytes, marks[i].skip);
			return marks[i].name;
		}
	if(span_starts(*bytes, S("\xef\xbb\xbf"))) {
		*bytes = unindented(reading, span_skip(*bytes, 3));
		return "UTF-8";
	}
	head = *bytes = unindented(reading, *bytes);
	if(!charset.len
			|| (span_starts(head, S("<?xml"))
					&& span_find(span_cut(&head, '>'), S("encoding"))))
		return NULL;
	return CAT(reading->arena, charset).s;
}

/* A small UTF-8 document, as nearly every body is. */
static bool is_ordinary(span_t bytes)
{
	span_t head = bytes;

	return bytes.len <= SMALL_DOCUMENT && bytes.s[0] == '<'
		   && !span_chr(bytes, '\0')
		   && (span_starts(bytes, S("<?xml version=\"1.0\" encoding=\"UTF-8\""))
				   || !span_find(span_cut(&head, '>'), S("encoding")));
}

/* Skips the usual XML declaration. It only states the defaults, and libxml2
 * spends a sixth of its time for a body on it. It stays if what follows could
 * be taken for another declaration or a byte order mark. */
static span_t undeclared(span_t bytes)
{
	span_t usual = S(XML_DECLARATION), rest = span_skip(bytes, usual.len);

	return rest.len > 1 && !memcmp(bytes.s, usual.s, usual.len)
						   && (is_space(rest.s[0])
								   || (rest.s[0] == '<' && rest.s[1] != '?'))
				   ? rest
				   : bytes;
}

/* A string needs none of the buffers that libxml2 makes for other input. */
static void parse_string(arena_t *arena, span_t bytes)
{
	xmlParserInputPtr input =
			xmlNewStringInputStream(parser, BAD_CAST CAT(arena, bytes).s);
	if(input && inputPush(parser, input) >= 0) {
		/* It is all there, so the parser need not keep asking for more. */
		parser->progressive = 1;
		xmlParseDocument(parser);
		parser->progressive = 0;
	}
}

/* Gives the parser its next few kilobytes, but none after a fault: each further
 * error can cost as much as all the text before it. on_start hears of a tag only
 * after libxml2's slow checks, so a tag far beyond a limit is cut short here. */
static int feed(void *argument, char *bytes, int room)
{
	reading_t *reading = argument;
	size_t size = reading->unread.len < (size_t)room ? reading->unread.len
													 : (size_t)room;

	/* libxml2 keeps five pointers for an attribute and two for a namespace, and
	 * doubles its array of attributes as it grows. */
	if(parser->maxatts > 3 * 5 * XML_ATTRIBUTE_LIMIT)
		note_fault(reading, 0, TOO_MANY_ATTRIBUTES, NO_SPAN);
	if(parser->nsNr > 2 * XML_NAMESPACE_LIMIT)
		note_fault(reading, 0, TOO_MANY_NAMESPACES, NO_SPAN);
	if(reading->fault->summary)
		return 0;
	memcpy(bytes, reading->unread.s, size);
	reading->unread = span_skip(reading->unread, size);
	return (int)size;
}

static void parse(reading_t *reading, span_t bytes, const char *encoding)
{
	if(!encoding && is_ordinary(bytes)) {
		parse_string(reading->arena, undeclared(bytes));
		return;
	}
	reading->unread = bytes;
	xmlCtxtReadIO(parser, feed, NULL, reading, NULL, encoding,
			OPTIONS | (encoding ? XML_PARSE_IGNORE_ENC : 0));
	/* libxml2 takes a NUL for the end, and never sees the markup after it. */
	if(!encoding && bytes.s[bytes.len - 1] == '>' && span_chr(bytes, '\0'))
		note_fault(reading, 0, "not well-formed", NO_SPAN);
}

xml_t *xml_read(
		arena_t *arena, span_t bytes, span_t charset, xml_fault_t *fault)
{
	reading_t reading = {.arena = arena, .text = BUF(arena), .fault = fault};
	const char *encoding = encoding_of(&reading, &bytes, charset);
	xmlStructuredErrorFunc other_handler = xmlStructuredError;
	void *other_context = xmlStructuredErrorContext;

	*fault = (xml_fault_t){0};
	if(!bytes.len || bytes.len > INT_MAX) {
		note_fault(&reading, 1,
				bytes.len ? "too large" : "the document is empty", NO_SPAN);
		return NULL;
	}
	if(!have_parser()) {
		arena->failed = true;
		note_fault(&reading, 1, "out of memory", NO_SPAN);
		return NULL;
	}
	parser->_private = &reading;
	/* Encoding errors bypass the parser's handler. Other modules share the
	 * global one, so it is only borrowed. */
	xmlSetStructuredErrorFunc(NULL, on_error);
	parse(&reading, bytes, encoding);
	xmlSetStructuredErrorFunc(other_context, other_handler);
	parser->_private = NULL;
	if(arena->failed || !reading.root || !parser->wellFormed)
		note_fault(&reading, 1,
				arena->failed ? "out of memory" : "not well-formed", NO_SPAN);
	if(fault->summary && fault->line < 1)
		fault->line = xmlSAX2GetLineNumber(parser);
	if(fault->summary)
		fault->line += reading.skipped_lines;
	/* IGNORE_ENC would stay on for the next document. */
	if(fault->summary || encoding || xmlDictSize(parser->dict) > MAX_KEPT_NAMES
			|| xmlDictGetUsage(parser->dict) > MAX_KEPT_BYTES)
		xml_shutdown();
	/* Drop the input now: it has a decoder, which another module's
	 * xmlCleanupParser frees. */
	else
		xmlCtxtReset(parser);
	return fault->summary ? NULL : reading.root;
}

xml_t *xml_read_part(
		arena_t *arena, const part_t *part, span_t root, xml_fault_t *fault)
{
	span_t bytes, charset = NO_SPAN;
	const char *problem = part_decode(arena, part, &bytes);

	if(!problem) {
		xml_t *found;

		value_param(headers_get(&part->headers, H_CONTENT_TYPE), S("charset"),
				&charset);
		found = xml_read(arena, bytes,
				span_is(charset, S("utf-8")) ? NO_SPAN : charset, fault);
		/* libxml2's words quote the document, which may hold a token. */
		if(!found)
			fault->cause = span_of(fault->summary);
		if(!found || xml_is(found, root))
			return found;
		problem = "wrong root element";
	}
	*fault = (xml_fault_t){1, span_of(problem), problem};
	return NULL;
}
