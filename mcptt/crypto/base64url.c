/* Decodes base64url. GnuTLS takes only plain, padded base64, so the text is
 * converted first. */
#include "mcptt/crypto/base64url.h"

#include <gnutls/gnutls.h>

span_t base64url_decode(arena_t *arena, span_t text)
{
	buf_t usual = BUF(arena);
	gnutls_datum_t in, out;
	span_t bytes;

	for(size_t i = 0; i < text.len; i++) {
		char c = text.s[i];

		if(c == '-' || c == '_')
			buf_char(&usual, c == '-' ? '+' : '/');
		else if(is_alnum(c) || c == '=')
			buf_char(&usual, c);
		else
			return NO_SPAN;
	}
	buf_put(&usual, (span_t){"===", (4 - text.len % 4) % 4});
	text = buf_span(&usual);
	in = (gnutls_datum_t){(unsigned char *)text.s, (unsigned)text.len};
	if(!in.size || gnutls_base64_decode2(&in, &out) < 0)
		return NO_SPAN;
	bytes = text_copy(arena, (span_t){(const char *)out.data, out.size});
	gnutls_free(out.data);
	return bytes;
}
