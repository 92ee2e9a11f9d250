/* Writes a Warning header's value, and finds a code in a received one. */
#include "mcptt/format/warning.h"

#include "mcptt/base/utf8.h"
#include "mcptt/format/header.h"

/* RFC 3261 25.1: the inside of a quoted-string. */
static void put_quoted(buf_t *out, span_t text)
{
	while(text.len) {
		size_t size = utf8_size(text);

		if(text.s[0] == '"' || text.s[0] == '\\')
			buf_char(out, '\\');
		buf_line(out, size ? (span_t){text.s, size} : S(UTF8_REPLACEMENT));
		text = span_skip(text, size ? size : 1);
	}
}

span_t warning_write(arena_t *arena, span_t agent, const warning_t *warning)
{
	const char *fixed = warning_text(warning);
	int number = warning_number(warning);
	const char digits[] = {(char)('0' + number / 100),
			(char)('0' + number / 10 % 10), (char)('0' + number % 10)};
	buf_t out = BUF(arena);

	BUF_ADD(&out, S("399 "), agent, S(" \""), {digits, sizeof(digits)}, S(" "),
			span_of(fixed));
	if(!fixed)
		put_quoted(&out, warning->text);
	else if(warning->code == WARN_NOT_ALLOWED)
		put_quoted(&out, span_or(warning->text, S("local policy")));
	buf_char(&out, '"');
	return buf_span(&out);
}

bool warning_is_in(span_t header, int code)
{
	while(header.len) {
		span_t text = value_cut(&header, ',');
		uint64_t number;

		span_cut(&text, '"');
		if(span_number(span_cut(&text, ' '), 1000, &number)
				&& number == (uint64_t)code)
			return true;
	}
	return false;
}
