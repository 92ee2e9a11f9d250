/* Finds out a file's encoding, converts it with iconv, and removes what cannot
 * be seen in a spreadsheet. */
#include "mcptt/tool/encoding.h"

#include <iconv.h>
#include <stdlib.h>
#include <unicase.h>
#include <unistr.h>

#include "mcptt/base/utf8.h"

#define NO_BREAK_SPACE 0xa0
#define WINDOWS_APOSTROPHE 0x92
/* Its ellipsis, quotation marks and dashes. */
#define WINDOWS_PUNCTUATION "\x85\x91\x93\x94\x96\x97\xab\xbb"
/* A header alone has more ASCII characters. */
#define ZEROS_OF_UTF16 8

/* Moves a result of libunistring into the arena. */
static span_t adopt(arena_t *arena, uint8_t *made, const size_t *length)
{
	span_t copy = made ? CAT(arena, {(char *)made, *length}) : NO_SPAN;

	arena->failed |= !made;
	free(made);
	return copy;
}

span_t encoding_composed(arena_t *arena, span_t text)
{
	size_t length = 0;

	if(span_within(text, 0, 0x7f))
		return CAT(arena, text);
	return adopt(arena,
			u8_normalize(UNINORM_NFC, (const uint8_t *)text.s, text.len, NULL,
					&length),
			&length);
}

span_t encoding_lower(arena_t *arena, span_t text)
{
	buf_t out = BUF(arena);
	size_t length = 0;

	if(!span_within(text, 0, 0x7f))
		return adopt(arena,
				u8_tolower((const uint8_t *)text.s, text.len, NULL, UNINORM_NFC,
						NULL, &length),
				&length);
	for(size_t i = 0; i < text.len; i++)
		buf_char(&out, lower(text.s[i]));
	return buf_span(&out);
}

/* The joiners U+200C and U+200D stay, as some scripts spell with them. */
static bool is_invisible(uint32_t c)
{
	return c == 0xad || c == 0x200b || c == 0x200e || c == 0x200f
		   || (c >= 0x202a && c <= 0x202e) || (c >= 0x2060 && c <= 0x2069)
		   || c == 0xfeff;
}

static bool is_blank(uint32_t c)
{
	return c <= ' ' || (c >= 0x7f && c <= NO_BREAK_SPACE)
		   || (c >= 0x2000 && c <= 0x200a) || c == 0x2028 || c == 0x2029
		   || c == 0x202f || c == 0x205f || c == 0x3000;
}

/* Adds the first character of `text`, and returns its size. */
static size_t put_character(buf_t *out, span_t text)
{
	size_t size = utf8_size(text);
	ucs4_t code;

	u8_mbtouc(&code, (const uint8_t *)text.s, text.len);
	if(!size)
		buf_put(out, S(UTF8_REPLACEMENT));
	else if(is_blank(code))
		buf_char(out, ' ');
	else if(!is_invisible(code))
		buf_put(out, (span_t){text.s, size});
	return size ? size : 1;
}

void encoding_put_printable(buf_t *out, span_t text)
{
	while(text.len)
		text = span_skip(text, put_character(out, text));
}

static decoded_t fault_after(span_t read, const char *fault)
{
	decoded_t decoded = {NO_SPAN, fault, 1};

	for(size_t i = 0; i < read.len; i++)
		decoded.line += read.s[i] == '\r'
						|| (read.s[i] == '\n' && (!i || read.s[i - 1] != '\r'));
	return decoded;
}

static decoded_t tidy(arena_t *arena, span_t text)
{
	buf_t out = BUF(arena);

	buf_reserve(&out, text.len + 1);
	for(size_t i = 0, size; i < text.len; i += size) {
		char c = text.s[i];

		size = 1;
		if(!c)
			return fault_after((span_t){text.s, i},
					"has a NUL byte, so this is not a CSV file");
		if(c == '\n' && i && text.s[i - 1] == '\r')
			continue;
		if(c == '\t' || c == '\n' || c == '\r')
			buf_char(&out, c == '\t' ? c : '\n');
		else
			size = put_character(&out, span_skip(text, i));
	}
	if(out.len && out.s[out.len - 1] != '\n')
		buf_char(&out, '\n');
	return (decoded_t){.text = buf_span(&out)};
}

static decoded_t convert(
		arena_t *arena, span_t bytes, const char *from, const char *fault)
{
	size_t room = 3 * bytes.len;
	char *start = arena_alloc(arena, room), *end = start;
	char *input = (char *)bytes.s;
	iconv_t converter;
	bool whole;

	if(!start)
		return (decoded_t){.fault = "out of memory"};
	converter = iconv_open("UTF-8", from);
	if((intptr_t)converter == -1)
		return (decoded_t){.fault = "this system's iconv lacks its encoding; "
									"save it as CSV UTF-8"};
	whole = iconv(converter, &input, &bytes.len, &end, &room) != (size_t)-1;
	iconv_close(converter);
	return whole ? tidy(arena, span_range(start, end))
				 : fault_after(span_range(start, end), fault);
}

/* Without a byte order mark, the NUL halves of ASCII characters tell. */
static const char *utf16_order(span_t bytes)
{
	size_t zeros[2] = {0};

	if(span_starts_exactly(bytes, S("\xff\xfe")))
		return "UTF-16LE";
	if(span_starts_exactly(bytes, S("\xfe\xff")))
		return "UTF-16BE";
	for(size_t i = 0; i < bytes.len; i++)
		zeros[i % 2] += !bytes.s[i];
	if(zeros[1] >= zeros[0] + ZEROS_OF_UTF16)
		return "UTF-16LE";
	return zeros[0] >= zeros[1] + ZEROS_OF_UTF16 ? "UTF-16BE" : NULL;
}

/* In Windows-1252, a letter such as ß or É before a no-break space or a
 * punctuation mark looks like UTF-8 by chance. Latin letters in UTF-8 start with
 * a byte up to 0xc5. */
static bool is_surely_utf8(const char *bytes, size_t size)
{
	unsigned char first = (unsigned char)bytes[0];

	if(size < 2 || first <= 0xc3)
		return size > 1;
	return (unsigned char)bytes[1] != NO_BREAK_SPACE
		   && (unsigned char)bytes[1] != WINDOWS_APOSTROPHE
		   && (first <= 0xc5 || size > 2
				   || !span_chr(S(WINDOWS_PUNCTUATION), bytes[1]));
}

static decoded_t decode_bytes(arena_t *arena, span_t bytes)
{
	size_t stray = bytes.len;
	bool has_utf8 = false;

	for(size_t i = 0, size; i < bytes.len; i += size ? size : 1) {
		size = utf8_size(span_skip(bytes, i));
		has_utf8 |= is_surely_utf8(bytes.s + i, size);
		if(!size && i < stray)
			stray = i;
	}
	if(stray == bytes.len)
		return tidy(arena, bytes);
	if(has_utf8)
		return fault_after((span_t){bytes.s, stray},
				"is not UTF-8, but other parts of the file are; save it again "
				"as CSV UTF-8");
	return convert(arena, bytes, "WINDOWS-1252",
			"is neither UTF-8 nor Windows-1252; save the file as CSV UTF-8");
}

decoded_t encoding_decode(arena_t *arena, span_t bytes)
{
	const char *order;

	if(span_starts_exactly(bytes, S("PK\3\4"))
			|| span_starts_exactly(bytes, S("\xd0\xcf\x11\xe0")))
		return (decoded_t){
				.fault = "this is a workbook; save its sheet as CSV UTF-8"};
	order = utf16_order(bytes);
	return order ? convert(arena, bytes, order,
				   "is not valid UTF-16; the file may be cut short")
				 : decode_bytes(arena, bytes);
}
