/* Works out a speech format's clock rate, packing, modes and bandwidth. */
#include "mcptt/format/speech.h"

#include "mcptt/base/buf.h"
#include "mcptt/format/amr.h"

#define PACKETS_PER_SECOND 50

typedef struct
{
	span_t name;
	uint64_t rate;
	unsigned modes; /* of AMR */
	size_t bytes;	/* of 20 ms, where that is fixed */
} codec_t;

static const codec_t *codec_of(const speech_t *speech)
{
	static const codec_t unknown,
			codecs[] = {{SPAN_INIT("AMR-WB"), AMR_WB_RATE, AMR_WB_MODES, 0},
					{SPAN_INIT("AMR"), 8000, AMR_MODES, 0},
					{SPAN_INIT("EVS"), 16000, 0, 0},
					{SPAN_INIT("PCMU"), 8000, 0, 160},
					{SPAN_INIT("PCMA"), 8000, 0, 160},
					{SPAN_INIT("G722"), 8000, 0, 160}};
	span_t name = speech_name(speech);

	for(size_t i = 0; i < COUNT(codecs); i++)
		if(span_is(name, codecs[i].name))
			return &codecs[i];
	return &unknown;
}

/* One part of an encoding such as "AMR-WB/16000/1", counted from 0. */
static span_t encoding_part(const speech_t *speech, size_t index)
{
	span_t rest = speech->encoding;

	while(index--)
		span_cut(&rest, '/');
	return span_trim(span_cut(&rest, '/'));
}

span_t speech_name(const speech_t *speech)
{
	return encoding_part(speech, 0);
}

uint64_t speech_rate(const speech_t *speech)
{
	span_t text = encoding_part(speech, 1);
	uint64_t rate;

	if(!text.len)
		return codec_of(speech)->rate;
	return span_number(text, UINT32_MAX, &rate) ? rate : 0;
}

bool speech_is_valid(const speech_t *speech)
{
	uint64_t rate = codec_of(speech)->rate;

	return (!rate || rate == speech_rate(speech)) && speech_has_mode(speech, 0);
}

static bool has_option(const speech_t *speech, span_t name)
{
	span_t value;

	return format_param(speech->format, name, &value)
		   && !span_eq(value, S("0"));
}

/* RFC 4867 8.3.1: both ends must agree on each of these options. */
uint64_t speech_packing(const speech_t *speech)
{
	static const span_t options[] = {SPAN_INIT("crc"),
			SPAN_INIT("robust-sorting"), SPAN_INIT("interleaving")};
	span_t channels = encoding_part(speech, 2), value;
	uint64_t packing = 0;

	if(!codec_of(speech)->modes)
		return PACKING_EFFICIENT;
	for(size_t i = 0; i < COUNT(options); i++)
		packing |= (uint64_t)has_option(speech, options[i]) << (i + 1);
	/* Each of those options implies octet alignment. */
	if(packing
			|| (format_param(speech->format, S("octet-align"), &value)
					&& span_eq(value, S("1"))))
		packing |= PACKING_ALIGNED;
	if(channels.len && !span_eq(channels, S("1")))
		packing |= 2 << COUNT(options);
	return packing;
}

bool speech_can_be_repacked(const speech_t *speech)
{
	return codec_of(speech)->modes && speech_packing(speech) <= PACKING_ALIGNED;
}

/* An empty value removes the parameter. */
static span_t format_with(
		arena_t *arena, span_t format, span_t name, span_t value)
{
	buf_t out = BUF(arena);

	while(format.len) {
		span_t param = span_trim(span_cut(&format, ';'));

		if(param.len && !format_param(param, name, NULL))
			buf_item(&out, S(";"), param);
	}
	if(value.len)
		buf_item(&out, S(";"), CAT(arena, name, S("="), value));
	return buf_span(&out);
}

speech_t speech_repacked(arena_t *arena, const speech_t *speech, span_t payload)
{
	bool aligned = speech_packing(speech) == PACKING_ALIGNED;

	return (speech_t){
			.payload = span_or(payload,
					span_eq(speech->payload, S("97")) ? S("98") : S("97")),
			.encoding = speech->encoding,
			.format = format_with(arena, speech->format, S("octet-align"),
					aligned ? S("0") : S("1"))};
}

void speech_prefer_packing(speech_t *speech, bool aligned)
{
	speech_t twin;

	if((speech_packing(speech) == PACKING_ALIGNED) != aligned
			&& stream_find_twin(speech, &twin))
		*speech = twin;
}

static uint64_t all_modes(const speech_t *speech)
{
	return (1U << codec_of(speech)->modes) - 1;
}

uint64_t speech_barred_modes(const speech_t *speech)
{
	uint64_t barred = all_modes(speech), mode;
	span_t list;

	if(!barred || !format_param(speech->format, S("mode-set"), &list)
			|| !list.len)
		return 0;
	while(list.len)
		if(span_number(span_trim(span_cut(&list, ',')), AMR_WB_MODES, &mode))
			barred &= ~(1U << mode);
	return barred;
}

bool speech_has_mode(const speech_t *speech, uint64_t barred)
{
	uint64_t all = all_modes(speech);

	return !all || (all & ~(barred | speech_barred_modes(speech)));
}

speech_t speech_restricted(
		arena_t *arena, const speech_t *speech, uint64_t barred)
{
	speech_t restricted = *speech;
	buf_t list = BUF(arena);

	if(barred == speech_barred_modes(speech))
		return restricted;
	for(unsigned mode = 0; barred && mode < codec_of(speech)->modes; mode++)
		if(!(barred >> mode & 1))
			buf_item(&list, S(","), text_number(arena, mode));
	restricted.format =
			format_with(arena, speech->format, S("mode-set"), buf_span(&list));
	return restricted;
}

uint64_t speech_bandwidth(const speech_t *speech, size_t overhead)
{
	const codec_t *codec = codec_of(speech);
	uint64_t barred = speech_barred_modes(speech);
	size_t bytes = codec->bytes;

	/* The highest mode, octet-aligned, after its two octets of headers. */
	for(unsigned mode = 0; mode < codec->modes; mode++)
		if(!(barred >> mode & 1))
			bytes = 2
					+ (amr_frame_bits(codec->rate == AMR_WB_RATE, mode) + 7)
							  / 8;
	return bytes ? ((bytes + overhead) * 8 * PACKETS_PER_SECOND + 999) / 1000
				 : 0;
}
