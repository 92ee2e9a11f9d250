/* Makes IDs from cells, and file names from IDs. */
#include "mcptt/tool/identity.h"

#include "mcptt/tool/encoding.h"
#include "mcptt/tool/seal.h"

/* File systems allow 255 bytes. */
#define MAX_FILE_NAME 200
#define KEPT_OF_LONG_NAME 100

static void put_escaped(buf_t *out, span_t text, span_t kept)
{
	for(size_t i = 0; i < text.len; i++)
		if(is_alnum(text.s[i]) || span_chr(kept, text.s[i])) {
			buf_char(out, text.s[i]);
		} else {
			buf_char(out, '%');
			buf_hex(out, (unsigned char)text.s[i]);
		}
}

/* Without angle brackets, and without the scheme unless it is sips. A spreadsheet
 * makes a mailto: link of user@domain. */
static span_t unwrapped(span_t text)
{
	if(text.len > 2 && text.s[0] == '<' && text.s[text.len - 1] == '>')
		text = span_trim((span_t){text.s + 1, text.len - 2});
	if(span_starts(text, S("sip:")) || span_starts(text, S("mailto:")))
		span_cut(&text, ':');
	return span_trim(text);
}

bool identity_is_bare(span_t text)
{
	return !span_chr(text, '@');
}

/* A password, a parameter or a header in an ID is a slip. */
static span_t full_id(arena_t *arena, span_t text)
{
	span_t uri =
			span_starts(text, S("sips:")) ? text : CAT(arena, S("sip:"), text);
	uri_parts_t parts;

	return uri_split(uri, &parts) && parts.user.len && !parts.params.len
						   && !parts.headers.len && !span_chr(parts.user, ':')
						   && !span_chr(parts.user, ',')
						   && !span_chr(parts.user, ';')
				   ? uri_key(arena, uri)
				   : NO_SPAN;
}

static span_t bare_id(arena_t *arena, span_t name, span_t domain)
{
	buf_t out = BUF(arena);
	bool has_letter = false;

	for(size_t i = 0; i < name.len; i++) {
		has_letter |= is_alnum(name.s[i]) || name.s[i] & 0x80;
		put_escaped(&out, name.s[i] == ' ' ? S("-") : (span_t){name.s + i, 1},
				S("-_.+"));
	}
	BUF_ADD(&out, S("@"), domain);
	return has_letter ? full_id(arena, buf_span(&out)) : NO_SPAN;
}

/* A spreadsheet saves a long number as 4.47701E+11, and its digits are lost. */
static bool is_rounded_number(span_t text)
{
	span_t exponent = text, mantissa = span_cut(&exponent, '+');

	return exponent.len && span_within(exponent, '0', '9') && mantissa.len > 1
		   && lower(mantissa.s[mantissa.len - 1]) == 'e'
		   && span_within((span_t){mantissa.s, mantissa.len - 1}, '.', '9');
}

/* A cell's format adds decimals, as in 1002.0, and '007 marks a number as text. */
static bool is_formatted_number(span_t text)
{
	span_t decimals = text, whole = span_cut(&decimals, '.');

	if(span_starts(text, S("'")))
		return span_within(span_skip(text, 1), '+', '9');
	return span_within(whole, '0', '9') && decimals.len
		   && span_within(decimals, '0', '0');
}

span_t identity_of_user(arena_t *arena, span_t text, span_t domain)
{
	text = unwrapped(text);
	if(!identity_is_bare(text))
		return full_id(arena, text);
	for(size_t i = 0; i < text.len; i++)
		if(!is_alnum(text.s[i]) && !(text.s[i] & 0x80)
				&& !span_chr(S("-_.+'"), text.s[i]))
			return NO_SPAN;
	return is_rounded_number(text) || is_formatted_number(text)
				   ? NO_SPAN
				   : bare_id(arena, text, domain);
}

span_t identity_of_group(arena_t *arena, span_t text, span_t domain)
{
	text = unwrapped(text);
	if(!identity_is_bare(text))
		return full_id(arena, text);
	/* That is a formula or its error value, or a parameter of the URI before. */
	if(span_chr(text, '=')
			|| (span_starts(text, S("#"))
					&& (span_chr(text, '!') || span_chr(text, '?')
							|| span_chr(text, '/'))))
		return NO_SPAN;
	return bare_id(arena, encoding_lower(arena, text), domain);
}

span_t identity_name(arena_t *arena, span_t id)
{
	span_cut(&id, ':');
	return text_unescape(arena, span_cut(&id, '@'));
}

span_t identity_domain(span_t id)
{
	span_cut(&id, '@');
	return id;
}

bool identity_is_domain(arena_t *arena, span_t text)
{
	return identity_is_bare(text) && bare_id(arena, S("a"), text).len;
}

span_t identity_folded(arena_t *arena, span_t id)
{
	return encoding_lower(
			arena, span_chr(id, '%') ? text_unescape(arena, id) : id);
}

span_t identity_file_name(arena_t *arena, span_t id)
{
	buf_t out = BUF(arena);
	span_t name = span_starts(id, S("sip:")) ? span_skip(id, 4) : id;

	/* The loader skips a name that starts with a dot. */
	put_escaped(&out, (span_t){name.s, name.len > 0}, S("_+"));
	put_escaped(&out, span_skip(name, 1), S("-_.+@"));
	if(out.len > MAX_FILE_NAME) {
		out.len = KEPT_OF_LONG_NAME;
		BUF_ADD(&out, S("~"), seal_digest(arena, id, NO_SPAN));
	}
	buf_put(&out, S(".xml"));
	return buf_span(&out);
}
