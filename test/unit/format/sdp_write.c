/* The SDP offers and answers that we write. */
#include "test/unit/harness/scene.h"

#define HEAD(address) \
	"v=0\r\no=- 12 3 IN " address "\r\ns=-\r\nc=IN " address "\r\nt=0 0\r\n"
#define REPORTS "b=RS:600\r\nb=RR:2000\r\n"
#define AUDIO(bandwidth)                                \
	"m=audio 4000 RTP/AVP 97\r\ni=speech\r\n" bandwidth \
	"a=rtpmap:97 AMR-WB/16000\r\na=fmtp:97 octet-align=1\r\n"
#define ACTIVE "a=rtcp-mux\r\na=sendrecv\r\n"
#define FLOOR "m=application 4002 udp MCPTT\r\na=fmtp:MCPTT mc_queueing\r\n"

static own_media_t own_at(const char *address)
{
	return (own_media_t){.address = span_of(address),
			.session = 12,
			.version = 3,
			.audio_port = 4000,
			.floor_port = 4002,
			.protocol = S("RTP/AVP"),
			.speech = {NULL, S("97"), S("AMR-WB/16000"), S("octet-align=1")},
			.floor_params = S("mc_queueing")};
}

static span_t answer_to(own_media_t own, const char *streams)
{
	description_t offer;

	CHECK(!description_read(ARENA, exact(textf("v=0\n%s", streams)), &offer));
	CHECK(description_find_speech(&offer, S("AMR-WB,PCMA"), &own.speech));
	return description_write(ARENA, &own, &offer);
}

TEST(an_offer_is_active_only_with_an_address)
{
	static const struct
	{
		const char *address, *text;
	} rows[] = {{"192.0.2.1", HEAD("IP4 192.0.2.1") AUDIO("b=AS:41\r\n" REPORTS)
									  ACTIVE FLOOR},
			{"2001:db8::1", HEAD("IP6 2001:db8::1") AUDIO("b=AS:49\r\n" REPORTS)
									ACTIVE FLOOR},
			{"", HEAD("IP4 0.0.0.0") AUDIO("") "a=inactive\r\n" FLOOR
											   "a=inactive\r\n"}};

	ROWS(row, rows) {
		own_media_t own = own_at(row->address);

		CHECK_TEXT(description_write(ARENA, &own, NULL), row->text);
	}
}

TEST(an_offer_has_no_line_for_what_is_not_set)
{
	own_media_t own = own_at("192.0.2.1");

	own.speech = (speech_t){.payload = S("8")};
	own.floor_params = NO_SPAN;
	CHECK_TEXT(description_write(ARENA, &own, NULL),
			HEAD("IP4 192.0.2.1") "m=audio 4000 RTP/AVP "
								  "8\r\ni=speech\r\n" REPORTS ACTIVE
								  "m=application 4002 udp "
								  "MCPTT\r\n");
	own.floor_port = 0;
	CHECK_LACKS(description_write(ARENA, &own, NULL), "m=application");
}

/* RFC 3264 section 6 */
TEST(an_answer_keeps_the_order_and_refuses_the_other_streams)
{
	CHECK_TEXT(answer_to(own_at("192.0.2.1"),
					   "m=video 7 RTP/AVP 31 34\n"
					   "m=application 0 udp MCPTT\n"
					   "m=application 11 udp MCPTT\na=fmtp:MCPTT mc_granted\n"
					   "m=audio 9 RTP/SAVP 0 101\na=rtpmap:101 AMR-WB/16000/1\n"
					   "a=fmtp:101 mode-set=2\n"
					   "m=audio 13 RTP/AVP 8\n"
					   "m=application 15 udp MCPTT\n"),
			HEAD("IP4 192.0.2.1") "m=video 0 RTP/AVP 31 34\r\n"
								  "m=application 0 udp MCPTT\r\n" FLOOR
								  "m=audio 4000 RTP/SAVP 101\r\ni=speech\r\n"
								  "b=AS:36\r\n" REPORTS
								  "a=rtpmap:101 AMR-WB/16000/1\r\na=fmtp:101 "
								  "mode-set=2\r\n"
								  "a=sendrecv\r\n"
								  "m=audio 0 RTP/AVP 8\r\n"
								  "m=application 0 udp MCPTT\r\n");
}

TEST(an_answer_has_floor_control_only_if_both_want_it)
{
	own_media_t own = own_at("192.0.2.1");

	CHECK_LACKS(answer_to(own, "m=audio 9 RTP/AVP 8\n"), "m=application");
	own.floor_port = 0;
	CHECK_HAS(
			answer_to(own, "m=audio 9 RTP/AVP 8\nm=application 11 udp MCPTT\n"),
			"a=sendrecv\r\nm=application 0 udp MCPTT\r\n");
}

TEST(a_description_without_memory_is_never_cut_short)
{
	own_media_t own = own_at("192.0.2.1");
	span_t whole, text;

	own.speech.format = textf("%02000d", 0);
	whole = exact(description_write(ARENA, &own, NULL));
	for(test_row = 1;; test_row++) {
		host_next();
		host_fail_allocation((size_t)test_row, false);
		text = description_write(ARENA, &own, NULL);
		if(!host_restore_memory())
			break;
		CHECK(ctx_failed(work));
		CHECK_TEXT(text, "");
	}
	CHECK(test_row > 2);
	CHECK_SPAN(text, whole);
}
