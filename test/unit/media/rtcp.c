/* Our receiver reports: RFC 3550 6.4. */
#include "test/unit/media/scene.h"

#include "mcptt/media/rtcp_packet.h"

#define LONGEST_INTERVAL 6200

static span_t report;
static size_t reports;

static bool keep_report(local_t local, const endpoint_t *to, span_t bytes)
{
	if(local.port == CALL_BLOCK + 1) {
		CHECK_NUMBER(ntohs(to->v4.sin_port), RADIO_PORT(0) + 1);
		report = exact(bytes);
		reports++;
	}
	return true;
}

static void begin(void)
{
	media_call_begin(2);
	call.mode = MODE_OPEN;
	participants[0].streams.rtcp_port = RADIO_PORT(0) + 1;
	participants[0].streams.clock_rate = 16000;
	host_on_datagram = keep_report;
	reports = 0;
	post_all();
}

/* It comes `late` milliseconds after its turn. */
static void arrive(uint32_t ssrc, uint16_t sequence, uint64_t late)
{
	char bytes[] = "\x80\x61sqtimessrcspeech";

	integer_write(bytes + 2, 2, sequence);
	integer_write(bytes + 4, 4, 16 * (media_now - late));
	integer_write(bytes + 8, 4, ssrc);
	inject((local_t){CALL_BLOCK, false}, radio_host[0], RADIO_PORT(0),
			(span_t){bytes, sizeof(bytes) - 1});
}

/* Its SSRC, fraction lost, all lost, highest sequence number and jitter. */
static span_t next_block(void)
{
	uint64_t start = media_now;

	for(size_t before = reports; reports == before; pass_time(PLANE_TICK_MS))
		CHECK(media_now - start <= LONGEST_INTERVAL);
	if(!(report.s[0] & 0x1f))
		return S("none");
	return textf("%u %u %x %u %u", span_integer(report, 8, 4),
			span_integer(report, 12, 1), span_integer(report, 13, 3),
			span_integer(report, 16, 4), span_integer(report, 20, 4));
}

TEST(a_block_counts_loss_repeats_and_jitter)
{
	begin();
	CHECK_TEXT(next_block(), "none");
	arrive(7, 10, 0);
	arrive(7, 13, 16);
	CHECK_TEXT(next_block(), "7 128 2 13 16");
	CHECK_TEXT(next_block(), "none");
	for(int i = 0; i < 3; i++)
		arrive(7, 12, 16);
	CHECK_TEXT(next_block(), "7 0 ffffff 13 13");
	arrive(7, 40000, 0);
	CHECK_TEXT(next_block(), "7 0 0 40000 0");
	arrive(8, 40005, 0);
	CHECK_TEXT(next_block(), "8 0 0 40005 0");
	media_call_end();
}

TEST(reports_keep_their_interval_and_stop_under_srtp)
{
	begin();
	pass_time(SECONDS(60));
	CHECK(reports >= 9 && reports <= 30);
	call.protected_voice = true;
	post_all();
	reports = 0;
	pass_time(SECONDS(60));
	CHECK_NUMBER(reports, 0);
	media_call_end();
}

TEST(a_payload_lies_between_the_headers_and_the_padding)
{
	CHECK_TEXT(rtp_payload(exact(
					   S("\xb1\x61sqtimessrccsrcxx\0\x01wordspeech.\x02"))),
			"speech");
	CHECK_TEXT(rtp_payload(exact(S("\x90\x61sqtimessrcxx"))), "");
	CHECK_TEXT(rtp_payload(exact(S("\x8f\x61sqtimessrcspeech"))), "");
	CHECK_TEXT(rtp_payload(exact(S("\xa0\x61sqtimessrcspeech\xff"))), "");
}
