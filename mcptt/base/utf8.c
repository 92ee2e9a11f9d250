/* Checks a UTF-8 sequence's length, shortest form and range, and cuts text. */
#include "mcptt/base/utf8.h"

size_t utf8_size(span_t text)
{
	static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
	unsigned char lead = text.len ? (unsigned char)text.s[0] : 0x80;
	size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
	uint32_t code = lead & (0xffU >> (size + 1));

	if(lead < 0x80)
		return 1;
	if(lead < 0xc0 || lead > 0xf4 || size > text.len)
		return 0;
	for(size_t i = 1; i < size; i++) {
		if((text.s[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text.s[i] & 0x3f);
	}
	if(code < smallest[size] || code > 0x10ffff
			|| (code >= 0xd800 && code < 0xe000) || code == 0xfffe
			|| code == 0xffff)
		return 0;
	return size;
}

span_t utf8_clip(span_t text, size_t size)
{
	if(text.len <= size)
		return text;
	while(size && (text.s[size] & 0xc0) == 0x80)
		size--;
	return (span_t){text.s, size};
}
