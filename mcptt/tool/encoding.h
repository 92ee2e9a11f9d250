/* Turns a file as a spreadsheet saved it into plain UTF-8. */
#ifndef MCPTT_TOOL_ENCODING_H
#define MCPTT_TOOL_ENCODING_H

#include "mcptt/base/buf.h"

typedef struct
{
	span_t text;
	const char *fault; /* NULL, or why there is no text */
	size_t line;	   /* of the fault; 0 if it is the whole file's */
} decoded_t;

/* Reads UTF-8, UTF-16 or Windows-1252. Each line of the result ends in LF.
 * Invisible characters are dropped. Unusual spaces, and control characters other
 * than tab and LF, become plain spaces. */
decoded_t encoding_decode(arena_t *arena, span_t bytes);

/* Both return a copy. The first is in Unicode's form NFC, as a Mac may save an
 * accent apart from its letter. The second is in lower case too. */
span_t encoding_composed(arena_t *arena, span_t text);
span_t encoding_lower(arena_t *arena, span_t text);

/* Adds text that a terminal will only show: it has no control character, and
 * nothing that turns the direction of the line. */
void encoding_put_printable(buf_t *out, span_t text);

#endif
