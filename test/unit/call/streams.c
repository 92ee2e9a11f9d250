/* What is taken from a peer's SDP. */
#include "test/unit/media/scene.h"

#include "mcptt/service/call/check_streams.h"

static streams_t streams_of(unsigned port, const char *line)
{
	streams_t streams = {0};
	description_t sdp;
	speech_t speech;

	CHECK(!description_read(ARENA,
			exact(textf("v=0\nc=IN IP4 127.0.0.1\nm=audio %u RTP/AVP 8\n%s\n",
					port, line)),
			&sdp));
	CHECK(description_find_speech(&sdp, S("PCMA"), &speech));
	CHECK(!streams_read(
			ARENA, &streams, &sdp, &speech, NULL, &(sip_t){0}, false));
	return streams;
}

TEST(reports_never_go_to_a_port_of_ours)
{
	static const struct
	{
		unsigned port;
		const char *line;
		uint64_t rtcp_port;
	} rows[] = {{4000, "", 4001}, {4000, "a=rtcp:4711 IN IP4 192.0.2.1", 4711},
			{4000, "a=rtcp:65536", 4001}, {5059, "", 0},
			{4000, "a=rtcp:5060", 0}, {CALL_BLOCK - 1, "", 0},
			{4000, "a=rtcp:24002", 0}};

	media_call_begin(1);
	config.media_address[false] = S("127.0.0.1");
	host_sip_port = 5060;
	ROWS(row, rows)
		CHECK_NUMBER(
				streams_of(row->port, row->line).rtcp_port, row->rtcp_port);
	media_call_end();
}
