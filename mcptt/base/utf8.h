/* Checking and cutting UTF-8, for code that passes on a text from outside. */
#ifndef MCPTT_BASE_UTF8_H
#define MCPTT_BASE_UTF8_H

#include "mcptt/base/span.h"

#define UTF8_REPLACEMENT "\xef\xbf\xbd"

/* The size of the first character in bytes. It is 0 if that is malformed, or is
 * U+FFFE or U+FFFF, which XML forbids. */
size_t utf8_size(span_t text);

/* Cuts the text to at most `size` bytes, between UTF-8 characters. */
span_t utf8_clip(span_t text, size_t size);

#endif
