/* How a call is answered: the headers of RFC 5373, and a client's setting
 * (RFC 4354). */
#ifndef MCPTT_FORMAT_ANSWER_MODE_H
#define MCPTT_FORMAT_ANSWER_MODE_H

#include "mcptt/base/arena.h"
#include "mcptt/base/span.h"
#include "mcptt/format/header.h"
#include "mcptt/format/sip.h"

#define ANSWER_AUTOMATIC S("automatic")

#define ANSWER_MANUAL S("manual")

/* Returns whichever of those two the text names, in any case; or empty. */
span_t answer_mode_named(span_t text);

/* Whether Answer-Mode or Priv-Answer-Mode has that value (RFC 5373). */
bool answer_mode_is(const sip_t *message, header_id_t header, span_t mode);

/* The values of Answer-Mode and Priv-Answer-Mode (RFC 5373). */
typedef struct
{
	span_t asked, forced;
} answer_modes_t;

/* An empty value removes its header. */
void answer_modes_set(arena_t *arena, sip_t *invite, answer_modes_t modes);

/* Sets Answer-Mode from what the caller asks, else from the callee's setting
 * (6.3.2.2.5, 6.3.2.2.6). */
void commence(arena_t *arena, sip_t *invite, span_t setting);

#endif
