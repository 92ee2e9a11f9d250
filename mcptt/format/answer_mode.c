/* Reads and sets the answer mode of an INVITE. */
#include "mcptt/format/answer_mode.h"

#include "mcptt/base/arena.h"
#include "mcptt/base/buf.h"
#include "mcptt/base/span.h"
#include "mcptt/format/header.h"
#include "mcptt/format/sip.h"

span_t answer_mode_named(span_t text)
{
	if(span_is(text, ANSWER_AUTOMATIC))
		return ANSWER_AUTOMATIC;
	return span_is(text, ANSWER_MANUAL) ? ANSWER_MANUAL : NO_SPAN;
}

bool answer_mode_is(const sip_t *message, header_id_t header, span_t mode)
{
	return span_is(value_token(sip_header(message, header)), mode);
}

void answer_modes_set(arena_t *arena, sip_t *invite, answer_modes_t modes)
{
	headers_set(arena, &invite->headers, H_ANSWER_MODE, modes.asked);
	headers_set(arena, &invite->headers, H_PRIV_ANSWER_MODE, modes.forced);
}

static span_t commencement(const sip_t *invite, span_t setting)
{
	header_id_t header = sip_header(invite, H_PRIV_ANSWER_MODE).len
								 ? H_PRIV_ANSWER_MODE
								 : H_ANSWER_MODE;

	if(answer_mode_is(invite, header, S("Auto")))
		return S("Auto");
	if(answer_mode_is(invite, header, S("Manual")))
		return S("Manual");
	if(!setting.len)
		return NO_SPAN;
	return span_eq(setting, ANSWER_AUTOMATIC) ? S("Auto") : S("Manual");
}

void commence(arena_t *arena, sip_t *invite, span_t setting)
{
	span_t mode = commencement(invite, setting);
	span_t asked = sip_header(invite, H_ANSWER_MODE);

	/* Write it in our spelling even if the caller asked for it, as the MCOP
	 * client compares case-sensitively. */
	if(mode.len && answer_mode_is(invite, H_ANSWER_MODE, mode))
		mode = CAT(arena, mode, value_params(asked));
	if(!span_eq(mode, asked))
		headers_set(arena, &invite->headers, H_ANSWER_MODE, mode);
}
