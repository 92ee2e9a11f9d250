/* Serialises the XML tree, and escapes its text. */
#include "mcptt/format/xml.h"

#include "mcptt/base/utf8.h"

#define DECLARATION S(XML_DECLARATION "\r\n")

static span_t escape_for(span_t text, size_t at, bool attribute)
{
	switch(text.s[at]) {
		case '&':
			return S("&amp;");
		case '<':
			return S("&lt;");
		case '>':
			return S("&gt;");
		case '\r':
			return S("&#13;");
		case '"':
			return attribute ? S("&quot;") : NO_SPAN;
		case '\n':
			/* For the MCOP client an empty line ends the part. */
			return attribute || (at && text.s[at - 1] == '\n') ? S("&#10;")
															   : NO_SPAN;
		case '\t':
			return attribute ? S("&#9;") : NO_SPAN;
		case '-':
			/* A line that starts with a dash could be a MIME delimiter. */
			return at && text.s[at - 1] == '\n' ? S("&#45;") : NO_SPAN;
		default:
			return (unsigned char)text.s[at] < ' ' ? S(UTF8_REPLACEMENT)
												   : NO_SPAN;
	}
}

/* The bytes that URIs mostly consist of. They never need escaping. */
static bool is_plain(char c)
{
	return (c > '>' && c < 0x7f) || (c >= '.' && c <= ';');
}

static void put_text(buf_t *out, span_t text, bool attribute)
{
	size_t done = 0, size;

	for(size_t i = 0; i < text.len; i += size) {
		span_t escape;

		size = 1;
		if(is_plain(text.s[i]))
			continue;
		escape = escape_for(text, i, attribute);
		if(text.s[i] & 0x80 && !(size = utf8_size(span_skip(text, i)))) {
			size = 1;
			escape = S(UTF8_REPLACEMENT);
		}
		if(escape.len) {
			BUF_ADD(out, {text.s + done, i - done}, escape);
			done = i + 1;
		}
	}
	buf_put(out, span_skip(text, done));
}

static void put_name(buf_t *out, span_t before, span_t prefix, span_t name)
{
	buf_put(out, before);
	if(prefix.len)
		BUF_ADD(out, prefix, S(":"));
	buf_put(out, name);
}

static void put_start(buf_t *out, const xml_t *node)
{
	put_name(out, S("<"), node->prefix, node->name);
	for(const xml_attribute_t *a = node->attributes; a; a = a->next) {
		put_name(out, S(" "), a->prefix, a->name);
		buf_put(out, S("=\""));
		put_text(out, a->value, true);
		buf_char(out, '"');
	}
}

static void put_element(buf_t *out, const xml_t *node)
{
	put_start(out, node);
	if(!node->first && !node->text.len) {
		buf_put(out, S("/>"));
		return;
	}
	buf_char(out, '>');
	put_text(out, node->text, false);
	for(const xml_t *child = node->first; child; child = child->next) {
		put_element(out, child);
		put_text(out, child->tail, false);
	}
	put_name(out, S("</"), node->prefix, node->name);
	buf_char(out, '>');
}

span_t xml_write(arena_t *arena, const xml_t *root)
{
	buf_t out = BUF(arena);

	if(!root)
		return NO_SPAN;
	buf_reserve(&out, 768);
	buf_put(&out, DECLARATION);
	put_element(&out, root);
	return buf_span(&out);
}

span_t xml_write_element(arena_t *arena, const xml_t *node)
{
	buf_t out = BUF(arena);

	if(node)
		put_element(&out, node);
	return buf_span(&out);
}

span_t xml_write_around(arena_t *arena, const xml_t *root, span_t written)
{
	buf_t out = BUF(arena);

	if(!root)
		return NO_SPAN;
	buf_reserve(&out, written.len + 512);
	buf_put(&out, DECLARATION);
	put_start(&out, root);
	BUF_ADD(&out, S(">"), written);
	put_name(&out, S("</"), root->prefix, root->name);
	buf_char(&out, '>');
	return buf_span(&out);
}

span_t xml_write_value(arena_t *arena, span_t value)
{
	buf_t out = BUF(arena);

	buf_char(&out, '"');
	put_text(&out, value, true);
	buf_char(&out, '"');
	return buf_span(&out);
}

span_t xml_write_text(arena_t *arena, span_t text)
{
	buf_t out = BUF(arena);

	put_text(&out, text, false);
	return buf_span(&out);
}
