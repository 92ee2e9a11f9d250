/* Splits a body into its parts, finds parts and undoes their transfer
 * encoding. */
#include "mcptt/format/mime.h"

typedef struct
{
	const char *start; /* of the line end that belongs to it */
	span_t rest;
	bool last, crlf;
} delimiter_t;

/* A line that merely starts like a delimiter is content. So, in a binary
 * part, is one that follows a bare LF where the sender uses CRLF. */
static bool find_delimiter(
		span_t text, span_t dashes, bool need_crlf, delimiter_t *found)
{
	for(span_t lines = text; lines.len >= dashes.len; span_cut(&lines, '\n')) {
		const char *at = lines.s;
		span_t rest = span_skip(lines, dashes.len), line;

		if(*at != '-' || memcmp(at, dashes.s, dashes.len) != 0)
			continue;
		found->start = at;
		if(at > text.s) {
			bool crlf = at - text.s > 1 && at[-2] == '\r';

			if(need_crlf && !crlf)
				continue;
			found->start -= crlf ? 2 : 1;
		}
		line = span_cut(&rest, '\n');
		found->last = span_starts(line, S("--"));
		if(span_trim(span_skip(line, found->last ? 2 : 0)).len)
			continue;
		found->crlf = line.len && line.s[line.len - 1] == '\r';
		found->rest = rest;
		return true;
	}
	return false;
}

static bool is_binary(span_t type)
{
	return type.len && !span_starts(type, S("text/"))
		   && !span_starts(type, S("multipart/")) && !span_is(type, S(TYPE_SDP))
		   && !span_find(type, S("xml"));
}

/* The type that the headers at the start of `text` give, if they are sound. */
static span_t peek_type(span_t text)
{
	while(text.len) {
		span_t line = span_trim(span_cut(&text, '\n'));

		if(!line.len)
			break;
		if(header_id(span_trim(span_cut(&line, ':'))) == H_CONTENT_TYPE)
			return value_token(line);
	}
	return NO_SPAN;
}

/* Finds the delimiter that ends a part. The part's type is looked at only if
 * that delimiter follows a bare LF. */
static bool find_end(span_t part, span_t dashes, bool crlf, delimiter_t *found)
{
	if(!find_delimiter(part, dashes, false, found))
		return false;
	if(!crlf || *found->start != '\n' || !is_binary(peek_type(part)))
		return true;
	return find_delimiter(part, dashes, true, found);
}

static const char *read_part(
		arena_t *arena, part_t part, int depth, mime_t *mime);

static const char *read_multipart(
		arena_t *arena, const part_t *outer, int depth, mime_t *mime)
{
	delimiter_t delimiter;
	span_t dashes;
	bool crlf;

	if(depth > MIME_MAX_DEPTH)
		return "nested too deeply";
	if(!value_param(headers_get(&outer->headers, H_CONTENT_TYPE), S("boundary"),
			   &dashes)
			|| !dashes.len)
		return "no boundary parameter";
	dashes = CAT(arena, S("--"), dashes);
	if(!dashes.len || !find_delimiter(outer->content, dashes, false, &delimiter)
			|| delimiter.last)
		return "no part starts with the boundary";
	crlf = delimiter.crlf;
	while(!delimiter.last) {
		span_t text = delimiter.rest;
		part_t part = {0};
		const char *fault;

		if(!find_end(text, dashes, crlf, &delimiter))
			return "no closing boundary";
		part.whole = part.content = span_range(text.s, delimiter.start);
		if(!headers_read(arena, &part.content, &part.headers))
			return "malformed part header";
		fault = read_part(arena, part, depth, mime);
		if(fault)
			return fault;
	}
	return NULL;
}

static span_t unknown_coding(arena_t *arena, const headers_t *headers)
{
	span_t rest = headers_list(arena, headers, H_CONTENT_ENCODING);

	while(rest.len) {
		span_t coding = value_cut(&rest, ',');

		if(coding.len && !span_is(coding, CODING_IDENTITY))
			return coding;
	}
	return NO_SPAN;
}

/* RFC 3261 8.2.3: an optional part that we cannot decode may be ignored. That
 * never holds for a type that we or the next server would read. */
static bool may_be_ignored(const part_t *part)
{
	span_t type = value_token(headers_get(&part->headers, H_CONTENT_TYPE));
	span_t handling;

	return value_param(headers_get(&part->headers, H_CONTENT_DISPOSITION),
				   S("handling"), &handling)
		   && span_is(handling, S("optional"))
		   && !span_starts(type, S("multipart/"))
		   && !span_starts(type, S("message/")) && !span_is(type, S(TYPE_SDP))
		   && !span_starts(type, S("application/vnd.3gpp."))
		   && !span_starts(type, S("application/resource-lists"))
		   && !span_ends(type, S("xml"));
}

static const char *read_part(
		arena_t *arena, part_t part, int depth, mime_t *mime)
{
	span_t coding = unknown_coding(arena, &part.headers);
	size_t types = 0;
	part_t *added;

	if(coding.len && !may_be_ignored(&part)) {
		mime->coding = coding;
		return NULL;
	}

	/* With two Content-Types, the next server might believe the one that we did
	 * not. */
	for(size_t i = 0; i < part.headers.count; i++)
		types += part.headers.items[i].id == H_CONTENT_TYPE;
	if(types > 1)
		return "more than one Content-Type";
	part.type = value_token(headers_get(&part.headers, H_CONTENT_TYPE));
	if(span_starts(part.type, S("multipart/")))
		return read_multipart(arena, &part, depth + 1, mime);
	if(mime->count == MIME_MAX_PARTS)
		return "too many parts";
	added = PUSH(arena, mime->parts, mime->count);
	if(!added)
		return "out of memory";
	*added = part;
	return NULL;
}

const char *mime_read(
		arena_t *arena, const headers_t *headers, span_t body, mime_t *mime)
{
	*mime = (mime_t){0};
	if(!body.len)
		return NULL;
	return read_part(
			arena, (part_t){.headers = *headers, .content = body}, 0, mime);
}

part_t *mime_find(const mime_t *mime, span_t type, const part_t *after)
{
	for(size_t i = after ? (size_t)(after - mime->parts) + 1 : 0;
			i < mime->count; i++) {
		part_t *part = &mime->parts[i];
		bool old_name = part->type.len + strlen("+xml") == type.len
						&& span_eq(span_skip(type, part->type.len), S("+xml"));

		if((old_name || part->type.len == type.len)
				&& span_starts(type, part->type)) {
			part->renamed |= old_name;
			part->type = type;
			return part;
		}
	}
	return NULL;
}

static span_t id_of_url(arena_t *arena, span_t url)
{
	return span_starts(url, S("cid:"))
				   ? text_unescape(arena, span_skip(url, strlen("cid:")))
				   : NO_SPAN;
}

bool content_id_is(arena_t *arena, const headers_t *headers, span_t url)
{
	span_t own = value_uri(headers_get(headers, H_CONTENT_ID));
	span_t id = own.len ? id_of_url(arena, url) : NO_SPAN;

	/* TS 24.379 11.1.1.3.1.2 puts the URL itself into the header. */
	return id.len && (span_eq(own, id) || span_eq(id_of_url(arena, own), id));
}

part_t *mime_find_id(arena_t *arena, const mime_t *mime, span_t url)
{
	for(size_t i = 0; i < mime->count; i++)
		if(content_id_is(arena, &mime->parts[i].headers, url))
			return &mime->parts[i];
	return NULL;
}

static bool from_base64(arena_t *arena, span_t text, span_t *bytes)
{
	static const span_t alphabet = SPAN_INIT(
			"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
	buf_t out = BUF(arena);
	unsigned bits = 0, pending = 0;
	bool padded = false;

	for(size_t i = 0; i < text.len; i++) {
		const char *digit = span_chr(alphabet, text.s[i]);

		padded |= text.s[i] == '=';
		if(text.s[i] == '=' || is_space(text.s[i]))
			continue;
		if(!digit || padded)
			return false;
		bits = (bits << 6 | (unsigned)(digit - alphabet.s)) & 0xffff;
		pending += 6;
		if(pending >= 8) {
			pending -= 8;
			buf_char(&out, (char)(bits >> pending));
		}
	}
	*bytes = buf_span(&out);
	return pending < 6;
}

const char *part_decode(arena_t *arena, const part_t *part, span_t *bytes)
{
	span_t encoding = headers_get(&part->headers, H_CONTENT_TRANSFER_ENCODING);

	*bytes = part->content;
	if(span_is(encoding, S("base64")))
		return from_base64(arena, part->content, bytes) ? NULL
														: "malformed base64";
	if(!encoding.len || span_is(encoding, S("binary"))
			|| span_is(encoding, S("8bit")) || span_is(encoding, S("7bit")))
		return NULL;
	return "unsupported transfer encoding";
}
