/* Parses the numbers, booleans, durations and URIs in documents, and reports
 * mistakes. */
#include "mcptt/format/document.h"

#include "mcptt/base/port.h"

#define DAY_MS (24 * 3600 * 1000ULL)

static span_t located(const report_t *report, int line, span_t cause)
{
	if(!line)
		return CAT(report->arena, report->file,
				report->file.len ? S(": ") : NO_SPAN, cause);
	return CAT(report->arena, report->file, S(":"),
			text_number(report->arena, (uint64_t)line), S(": "), cause);
}

void report_error(report_t *report, int line, span_t cause)
{
	span_t text = span_or(located(report, line, cause), S("out of memory"));

	if(!report->errors++)
		report->error = text;
	port_log(SAY_ERROR, text);
}

void report_warning(report_t *report, int line, span_t cause)
{
	span_t text = located(report, line, cause);

	if(report->warnings < FIRST_FEW)
		report->first_warnings[report->warnings] = text;
	report->warnings++;
	port_log(SAY_WARNING, text);
}

void report_mistake(report_t *report, const xml_t *node, span_t cause)
{
	(node->doubtful ? report_warning : report_error)(report, node->line, cause);
}

void report_reference(
		report_t *report, const xml_t *node, referent_t referent, span_t uri)
{
	if(uri.len
			&& PUSH(report->arena, report->references, report->reference_count))
		report->references[report->reference_count - 1] =
				(reference_t){referent, uri, node->line};
}

static void report_value(
		report_t *report, const xml_t *node, span_t text, span_t expected)
{
	report_mistake(report, node,
			CAT(report->arena, S("<"), node->name, S("> has \""), text,
					S("\", not "), expected));
}

uint64_t document_number(report_t *report, const xml_t *node, uint64_t absent)
{
	span_t text = xml_text(node);
	uint64_t value = absent;

	if(node
			&& !span_number(span_skip(text, span_starts(text, S("+"))),
					UINT32_MAX, &value))
		report_value(report, node, text, S("a whole number"));
	return value;
}

bool document_boolean(report_t *report, const xml_t *node, bool absent)
{
	bool value = absent;

	if(!node || xml_boolean(xml_text(node), &value))
		return value;
	report_value(report, node, xml_text(node), S("true or false"));
	return absent;
}

bool document_marker(report_t *report, const xml_t *node)
{
	return node
		   && (!xml_text(node).len || document_boolean(report, node, true));
}

static uint64_t unit_ms(char unit, bool in_time)
{
	if(in_time)
		return unit == 'h'	 ? 3600000
			   : unit == 'm' ? 60000
			   : unit == 's' ? 1000
							 : 0;
	return unit == 'y'	 ? 365 * DAY_MS
		   : unit == 'm' ? 30 * DAY_MS
		   : unit == 'd' ? DAY_MS
						 : 0;
}

static bool read_duration(span_t text, uint64_t *total)
{
	bool in_time = false, complete = false;

	if(!span_starts(text, S("P")))
		return false;
	*total = 0;
	for(size_t i = 1; i < text.len; i++) {
		size_t start = i;
		uint64_t whole, unit;
		span_t fraction;

		if(lower(text.s[i]) == 't' && !in_time) {
			in_time = true;
			complete = false;
			continue;
		}
		while(i < text.len && (is_digit(text.s[i]) || text.s[i] == '.'))
			i++;
		fraction = (span_t){text.s + start, i - start};
		unit = i < text.len ? unit_ms(lower(text.s[i]), in_time) : 0;
		if(!unit
				|| !span_number(span_cut(&fraction, '.'),
						UINT32_MAX / (unit / 1000), &whole)
				|| span_chr(fraction, '.'))
			return false;
		*total += whole * unit;
		for(size_t digit = 0; digit < fraction.len; digit++)
			*total += (uint64_t)(fraction.s[digit] - '0') * (unit /= 10);
		complete = true;
	}
	return complete;
}

uint64_t document_duration(report_t *report, const xml_t *node, uint64_t absent)
{
	uint64_t value = absent;

	if(!node || read_duration(xml_text(node), &value))
		return value;
	report_value(report, node, xml_text(node), S("a duration such as PT30S"));
	return absent;
}

span_t document_as_uri(arena_t *arena, span_t text)
{
	/* Documents in the field leave the scheme out. */
	if(!span_chr(text, ':') && span_chr(text, '@'))
		text = CAT(arena, S("sip:"), text);
	return uri_is_valid(text) ? text : NO_SPAN;
}

span_t document_uri(report_t *report, const xml_t *node, span_t text)
{
	span_t uri = document_as_uri(report->arena, text);

	if(!uri.len)
		report_value(report, node, text, S("a sip: or tel: URI"));
	return uri;
}

span_t document_identity(report_t *report, const xml_t *node)
{
	const xml_t *inner = xml_find(node, S("uri-entry"));
	span_t own = span_or(xml_attribute(node, S("uri")), xml_text(node));

	if(!node)
		return NO_SPAN;
	/* What is written correctly wins over a guess. */
	if(inner && own.len && inner->doubtful && !node->doubtful)
		inner = NULL;
	if(!inner && !own.len)
		inner = xml_find(node, S("entry"));
	return inner ? document_identity(report, inner)
				 : document_uri(report, node, own);
}
