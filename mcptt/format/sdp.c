/* Parses SDP, and finds codecs, addresses and attributes in it. */
#include "mcptt/format/sdp.h"
#include "mcptt/base/buf.h"
#include "mcptt/format/speech.h"

/* RFC 3550 5.1: the field has seven bits. */
#define PAYLOAD_TYPES 128
/* A format that is chosen after the first one has this limit, as by then the
 * first one's size has already been checked. */
#define LONGEST_FURTHER_FORMAT 256

static span_t cut_word(span_t *rest)
{
	*rest = span_trim(*rest);
	return span_cut(rest, ' ');
}

static bool read_media_line(span_t line, stream_t *stream)
{
	span_t ports;

	stream->media = cut_word(&line);
	ports = cut_word(&line);
	stream->protocol = cut_word(&line);
	stream->formats = span_trim(line);
	return stream->formats.len
		   && span_number(span_cut(&ports, '/'), 65536, &stream->port)
		   && stream->port < 65536;
}

static bool is_sound(span_t line)
{
	for(size_t i = 0; i < line.len; i++)
		if(line.s[i] == '\r' || !line.s[i])
			return false;
	return line.len >= 2 && line.s[1] == '=';
}

const char *description_read(arena_t *arena, span_t text, description_t *sdp)
{
	stream_t *stream = NULL;

	*sdp = (description_t){.text = text};
	if(!span_starts(span_trim(text), S("v=")))
		return "no v= line at the start";
	while(text.len) {
		span_t line = span_trim(span_cut(&text, '\n'));

		if(!line.len)
			continue;
		if(!is_sound(line))
			return "a line is not of the form x=value";
		if(line.s[0] != 'm') {
			if(stream)
				stream->lines =
						span_range(stream->lines.len ? stream->lines.s : line.s,
								line.s + line.len);
			continue;
		}
		stream = sdp->count < SDP_MAX_STREAMS
						 ? PUSH(arena, sdp->streams, sdp->count)
						 : NULL;
		if(!stream)
			return "too many streams";
		if(!read_media_line(span_skip(line, 2), stream))
			return "malformed m= line";
	}
	return NULL;
}

const char *description_in(
		arena_t *arena, const mime_t *mime, description_t *sdp)
{
	const part_t *part = mime_find(mime, S(TYPE_SDP), NULL);
	const char *problem;
	span_t text;

	*sdp = (description_t){0};
	if(!part)
		return NULL;
	if(mime_find(mime, S(TYPE_SDP), part))
		return "more than one part";
	problem = part_decode(arena, part, &text);
	return problem ? problem : description_read(arena, text, sdp);
}

/* Cuts lines up to the next a=<name>:<format> <value>. */
static bool cut_attribute(
		span_t *lines, span_t *name, span_t *format, span_t *value)
{
	while(lines->len) {
		span_t line = span_trim(span_cut(lines, '\n'));

		if(!span_starts(line, S("a=")))
			continue;
		line = span_skip(line, 2);
		*name = span_cut(&line, ':');
		*format = cut_word(&line);
		*value = span_trim(line);
		return true;
	}
	return false;
}

/* A stream's first a=rtpmap and a=fmtp for one payload type. */
typedef struct
{
	span_t encoding, format;
	bool tried; /* an m= line can repeat it */
} mapping_t;

/* NULL for a format that is not a payload type. */
static mapping_t *mapping_of(mapping_t *mappings, span_t payload)
{
	uint64_t type;

	return span_number(payload, PAYLOAD_TYPES, &type) && type < PAYLOAD_TYPES
				   ? &mappings[type]
				   : NULL;
}

static void read_mappings(const stream_t *stream, mapping_t *mappings)
{
	span_t rest = stream->lines, name, payload, value;

	memset(mappings, 0, PAYLOAD_TYPES * sizeof(*mappings));
	while(cut_attribute(&rest, &name, &payload, &value)) {
		mapping_t *mapping = mapping_of(mappings, payload);

		if(mapping && span_is(name, S("rtpmap")))
			mapping->encoding = span_or(mapping->encoding, value);
		else if(mapping && span_is(name, S("fmtp")))
			mapping->format = span_or(mapping->format, value);
	}
}

/* Static payload types need no a=rtpmap (RFC 3551 section 6). */
static span_t static_encoding(span_t payload)
{
	if(span_eq(payload, S("0")))
		return S("PCMU/8000");
	if(span_eq(payload, S("8")))
		return S("PCMA/8000");
	return span_eq(payload, S("9")) ? S("G722/8000") : NO_SPAN;
}

static bool is_among(span_t name, span_t codecs)
{

	while(name.len && codecs.len)
		if(span_is(span_trim(span_cut(&codecs, ',')), name))
			return true;
	return false;
}

bool format_param(span_t format, span_t name, span_t *value)
{
	while(format.len) {
		span_t param = span_cut(&format, ';');

		if(!span_is(span_trim(span_cut(&param, '=')), name))
			continue;
		if(value)
			*value = span_trim(param);
		return true;
	}
	return false;
}

/* What a search asks of a format, beyond its name. */
typedef struct
{
	span_t codecs;
	span_t payload;
	const speech_t *model; /* its clock rate and packing */
	bool repacked;		   /* look for the other packing instead */
	bool shares_mode, same_modes;
	const speech_t *narrower; /* the result must be wider than this */
} wish_t;

static bool is_wider(const speech_t *speech, const speech_t *other)
{
	return speech_can_be_repacked(speech)
		   && (!speech_can_be_repacked(other)
				   || __builtin_popcountll(speech_barred_modes(speech))
							  < __builtin_popcountll(
									  speech_barred_modes(other)));
}

static bool suits(const speech_t *found, const wish_t *wish)
{
	const speech_t *model = wish->model;

	if((wish->narrower || wish->same_modes)
			&& found->payload.len + found->encoding.len + found->format.len
					   > LONGEST_FURTHER_FORMAT)
		return false;

	if(!is_among(speech_name(found), wish->codecs) || !speech_is_valid(found)
			|| (wish->payload.len && !span_eq(wish->payload, found->payload))
			|| (wish->narrower && !is_wider(found, wish->narrower)))
		return false;
	return !model
		   || (speech_rate(found) == speech_rate(model)
				   && speech_packing(found)
							  == (speech_packing(model) ^ wish->repacked)
				   && (!wish->shares_mode
						   || speech_has_mode(
								   found, speech_barred_modes(model)))
				   && (!wish->same_modes
						   || speech_barred_modes(found)
									  == speech_barred_modes(model)));
}

static bool find_in_stream(
		const stream_t *stream, const wish_t *wish, speech_t *speech)
{
	mapping_t mappings[PAYLOAD_TYPES];

	read_mappings(stream, mappings);
	for(span_t rest = stream->formats; rest.len;) {
		span_t payload = cut_word(&rest);
		mapping_t *mapping = mapping_of(mappings, payload);
		speech_t found;

		if(!mapping || mapping->tried)
			continue;
		mapping->tried = true;
		found = (speech_t){stream, payload,
				span_or(mapping->encoding, static_encoding(payload)),
				span_or(mapping->format, NO_SPAN)};
		if(suits(&found, wish)) {
			*speech = found;
			return true;
		}
	}
	return false;
}

static bool find_speech(
		const description_t *sdp, const wish_t *wish, speech_t *speech)
{
	for(size_t i = 0; i < sdp->count; i++) {
		const stream_t *stream = &sdp->streams[i];

		if(stream->port && span_is(stream->media, S("audio"))
				&& find_in_stream(stream, wish, speech))
			return true;
	}
	return false;
}

bool description_find_speech(
		const description_t *sdp, span_t codecs, speech_t *speech)
{
	return find_speech(sdp, &(wish_t){.codecs = codecs}, speech);
}

bool description_find_like(const description_t *sdp, const speech_t *model,
		bool either, speech_t *speech)
{
	wish_t wish = {.codecs = speech_name(model), .model = model};

	either = either && speech_can_be_repacked(model);
	for(int round = 0; round < 4; round++) {
		wish.shares_mode = round < 2;
		wish.repacked = round % 2;
		if((either || !wish.repacked) && find_speech(sdp, &wish, speech))
			return true;
	}
	return false;
}

bool stream_find_twin(const speech_t *model, speech_t *speech)
{
	const wish_t wish = {.codecs = speech_name(model),
			.model = model,
			.repacked = true,
			.same_modes = true};

	return speech_can_be_repacked(model)
		   && find_in_stream(model->stream, &wish, speech);
}

void stream_prefer_widest(speech_t *speech)
{
	const wish_t wish = {.codecs = speech_name(speech), .narrower = speech};

	for(speech_t wider; find_in_stream(speech->stream, &wish, &wider);)
		*speech = wider;
}

bool description_find_payload(const description_t *sdp, const speech_t *model,
		span_t payload, speech_t *speech)
{
	return find_speech(sdp,
			&(wish_t){.codecs = speech_name(model), .payload = payload},
			speech);
}

const stream_t *description_find_floor(const description_t *sdp)
{
	for(size_t i = 0; i < sdp->count; i++)
		if(sdp->streams[i].port
				&& span_is(sdp->streams[i].media, S("application"))
				&& span_is(sdp->streams[i].formats, S("MCPTT")))
			return &sdp->streams[i];
	return NULL;
}

static span_t session_lines(const description_t *sdp)
{
	return sdp->count ? span_range(sdp->text.s, sdp->streams[0].media.s)
					  : sdp->text;
}

/* Finds the first line that begins with `start`, and gives the rest of it. */
static bool find_line(span_t lines, span_t start, span_t *rest)
{
	while(lines.len) {
		span_t line = span_trim(span_cut(&lines, '\n'));

		*rest = span_skip(line, start.len);
		if(span_starts(line, start))
			return true;
	}
	*rest = NO_SPAN;
	return false;
}

uint64_t stream_number(const stream_t *stream, span_t start, uint64_t max)
{
	uint64_t number;
	span_t rest;

	find_line(stream->lines, start, &rest);
	return span_number(cut_word(&rest), max + 1, &number) && number <= max
				   ? number
				   : 0;
}

bool stream_is_muxed(const stream_t *stream)
{
	span_t rest;

	return find_line(stream->lines, S("a=rtcp-mux"), &rest);
}

void description_bandwidth(const description_t *sdp, const stream_t *stream,
		span_t start, uint64_t *value)
{
	uint64_t number;
	span_t rest;

	if((find_line(stream->lines, start, &rest)
			   || find_line(session_lines(sdp), start, &rest))
			&& span_number(span_trim(rest), UINT32_MAX, &number))
		*value = number;
}

span_t description_address(const description_t *sdp, const stream_t *stream)
{
	span_t rest;

	if(!find_line(stream->lines, S("c="), &rest))
		find_line(session_lines(sdp), S("c="), &rest);
	cut_word(&rest);
	cut_word(&rest);
	return cut_word(&rest);
}

span_t description_direction(const description_t *sdp, const stream_t *stream)
{
	static const span_t directions[] = {SPAN_INIT("a=sendrecv"),
			SPAN_INIT("a=sendonly"), SPAN_INIT("a=recvonly"),
			SPAN_INIT("a=inactive")};
	const span_t places[] = {stream->lines, session_lines(sdp)};
	span_t rest;

	for(size_t i = 0; i < COUNT(places); i++)
		for(size_t j = 0; j < COUNT(directions); j++)
			if(find_line(places[i], directions[j], &rest))
				return span_skip(directions[j], 2);
	return S("sendrecv");
}

span_t description_keys(
		arena_t *arena, const description_t *sdp, const stream_t *stream)
{
	span_t places[] = {stream->lines, session_lines(sdp)};
	buf_t keys = BUF(arena);

	for(size_t i = 0; i < COUNT(places) && !keys.len; i++)
		while(places[i].len) {
			span_t line = span_trim(span_cut(&places[i], '\n'));

			if(span_starts(line, S("a=key-mgmt:"))
					|| span_starts(line, S("a=crypto:")))
				BUF_ADD(&keys, line, S("\r\n"));
		}
	return buf_span(&keys);
}

uint64_t description_session(const description_t *sdp)
{
	uint64_t id;
	span_t rest;

	find_line(session_lines(sdp), S("o="), &rest);
	cut_word(&rest);
	return span_number(cut_word(&rest), UINT64_MAX, &id) ? id : 0;
}

span_t description_floor_params(const description_t *sdp)
{
	const stream_t *floor = description_find_floor(sdp);
	span_t rest = floor ? floor->lines : NO_SPAN, name, format, value;

	while(cut_attribute(&rest, &name, &format, &value))
		if(span_is(name, S("fmtp")) && span_is(format, S("MCPTT")))
			return value;
	return NO_SPAN;
}
