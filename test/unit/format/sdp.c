/* Reading SDP, and finding its speech stream. */
#include "test/unit/harness/scene.h"

#define RTPMAP "a=rtpmap:96 AMR-WB/16000\n"

TEST(speech_is_a_listed_payload_of_a_live_audio_stream)
{
	static const struct
	{
		const char *streams, *payload;
	} rows[] = {{"m=audio 9 RTP/AVP 0 96\n" RTPMAP, "96"},
			{"m=audio 9/2 RTP/SAVP  96 \r\n\r\na=rtpmap:96  amr-wb/16000/1",
					"96"},
			{"m=audio 9 RTP/AVP 0 8\n", "8"},
			{"m=audio 9 RTP/AVP 127\na=rtpmap:127 AMR-WB/16000\n", "127"},
			{"m=audio 9 RTP/AVP 128\na=rtpmap:128 AMR-WB/16000\n", NULL},
			{"m=audio 9 RTP/AVP x\na=rtpmap:x AMR-WB/16000\n", NULL},
			{"m=audio 9 RTP/AVP 96\na=rtpmap:96 AMR/8000\n" RTPMAP, NULL},
			{"m=audio 9 RTP/AVP 0\n" RTPMAP "m=audio 9 RTP/AVP 96\n", NULL},
			{"m=audio 0 RTP/AVP 96\n" RTPMAP, NULL},
			{"m=video 9 RTP/AVP 96\n" RTPMAP, NULL},
			{"m=audio 9 RTP/AVP 9\n" RTPMAP, NULL},
			{"m=audio 9 RTP/AVP 96\nm=video 9 RTP/AVP 96\n" RTPMAP, NULL},
			{"m=audio 9 RTP/AVP 96\na=rtpmap:96 AMR-WB+/72000\n", NULL},
			{"m=audio 9 RTP/AVP 96\na=rtpmap:96 AMR/8000\ni=AMR-WB\n", NULL}};

	ROWS(row, rows) {
		description_t sdp;
		speech_t speech;

		CHECK(!description_read(
				ARENA, exact(textf("v=0\n%s", row->streams)), &sdp));
		CHECK(description_find_speech(&sdp, S("AMR-WB, PCMA"), &speech)
				== !!row->payload);
		if(row->payload)
			CHECK_TEXT(speech.payload, row->payload);
	}
}

TEST(malformed_descriptions_are_refused)
{
	static const char *const texts[] = {"", "m=audio 9 RTP/AVP 0", "v=0\nx",
			"v=0\ns=a\rb", "v=0\nm=audio 9 RTP/AVP", "v=0\nm=audio x RTP/AVP 0",
			"v=0\nm=audio 65536 RTP/AVP 0"};
	description_t sdp;

	ROWS(row, texts)
		CHECK(description_read(ARENA, T(*row), &sdp));
}

TEST(a_long_line_hides_nothing_after_it)
{
	description_t sdp;
	const stream_t *floor;

	CHECK(!description_read(ARENA,
			textf(SPEECH "a=key-mgmt:mikey %09000d\r\n"
						 "m=application 0 udp MCPTT\r\nm=application 11 udp "
						 "MCPTT\r\n"
						 "a=fmtp:MCPTT mc_queueing\r\n",
					0),
			&sdp));
	floor = description_find_floor(&sdp);
	CHECK(floor && floor->port == 11);
	CHECK_TEXT(description_floor_params(&sdp), "mc_queueing");
}
