/* RFC 4867: the two packings, and what SDP says of them. */
#include "test/unit/harness/test.h"

#include "mcptt/format/amr.h"
#include "mcptt/format/speech.h"

static span_t repacked(span_t payload, bool wideband, bool aligned, size_t size)
{
	char *out = host_keep(size);

	return (span_t){
			out, amr_repack(exact(payload), wideband, aligned, out, size)};
}

TEST(frames_of_each_kind_go_both_ways)
{
	static const struct
	{
		bool wideband;
		span_t aligned, efficient;
	} rows[] = {
			/* No data; comfort noise; that and a lost frame; AMR's, of 39 bits. */
			{true, SPAN_INIT("\xf0\x7c"), SPAN_INIT("\xf7\xc0")},
			{true, SPAN_INIT("\x20\x4c\xff\x00\xff\x00\xff"),
					SPAN_INIT("\x24\xff\xc0\x3f\xc0\x3f\xc0")},
			{true, SPAN_INIT("\x20\xcc\x70\x12\x34\x56\x78\x9a"),
					SPAN_INIT("\x2c\xdc\x12\x34\x56\x78\x9a")},
			{false, SPAN_INIT("\xf0\x44\xff\xff\xff\xff\xfe"),
					SPAN_INIT("\xf4\x7f\xff\xff\xff\xff\x80")}};

	ROWS(row, rows) {
		CHECK_SPAN(repacked(row->aligned, row->wideband, true, 64),
				row->efficient);
		CHECK_SPAN(repacked(row->efficient, row->wideband, false, 64),
				row->aligned);
		for(size_t size = 1; size < row->aligned.len; size++)
			CHECK_NUMBER(
					repacked(row->efficient, row->wideband, false, size).len,
					0);
	}
}

TEST(a_malformed_payload_is_not_repacked)
{
	/* Empty; no entry; no last entry; too short; too long; no such frame type. */
	static const span_t payloads[] = {SPAN_INIT(""), SPAN_INIT("\xf0"),
			SPAN_INIT("\xf0\xfc\xfc"), SPAN_INIT("\xf0\x4c\x01\x02\x03\x04"),
			SPAN_INIT("\xf0\x7c\x01"), SPAN_INIT("\xf0\x54")};

	ROWS(payload, payloads)
		CHECK_NUMBER(repacked(*payload, true, true, 64).len, 0);
}

/* TS 26.114 tables 6.7 and 6.8, octet-aligned over IPv4. */
TEST(bandwidth_is_that_of_the_highest_mode)
{
	static const struct
	{
		const char *encoding, *format;
		uint64_t bandwidth;
	} rows[] = {{"AMR-WB/16000", "", 41},
			{"amr-wb/16000/1", "mode-set=2, 0", 30}, {"AMR/8000", "", 30},
			{"PCMA/8000", "", 80}, {"opus/48000/2", "", 0}};

	ROWS(row, rows)
		CHECK_NUMBER(
				speech_bandwidth(&(speech_t){.encoding = span_of(row->encoding),
										 .format = span_of(row->format)},
						40),
				row->bandwidth);
}

TEST(a_changed_format_keeps_its_other_parameters)
{
	speech_t speech = {NULL, S("97"), S("AMR-WB/16000"),
			S("Mode-Set=0,8; max-red=0; octet-align=1")};
	speech_t other = speech_repacked(ARENA, &speech, NO_SPAN);

	CHECK_TEXT(other.payload, "98");
	CHECK_TEXT(other.format, "Mode-Set=0,8;max-red=0;octet-align=0");
	CHECK_TEXT(speech_restricted(ARENA, &speech, 0x1fc).format,
			"max-red=0;octet-align=1;mode-set=0,1");
	CHECK_TEXT(speech_restricted(ARENA, &speech, 0).format,
			"max-red=0;octet-align=1");
}
