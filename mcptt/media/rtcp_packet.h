/* RTP's header, and RTCP's reports: RFC 3550 sections 5 and 6. */
#ifndef MCPTT_MEDIA_RTCP_PACKET_H
#define MCPTT_MEDIA_RTCP_PACKET_H

#include "mcptt/base/span.h"

#define RTP_HEADER_SIZE 12
#define RTP_VERSION_2 0x80
#define RTP_PADDED 0x20
#define RTP_MARKER 0x80
#define RTP_PAYLOAD_TYPE 0x7f

/* RFC 5761 section 4: how the two are told apart on one port. */
bool packet_is_rtp(span_t packet);
bool packet_is_rtcp(span_t packet);

/* What lies between the headers and the padding of an RTP packet. Empty if
 * those do not fit in it. */
span_t rtp_payload(span_t packet);

/* Whether the packet starts with a sender report. `time` is what our next report
 * echoes of it. */
bool rtcp_read_sender(span_t packet, uint32_t *ssrc, uint32_t *time);

/* A reception report block (6.4.1). */
typedef struct
{
	uint32_t ssrc, highest, jitter;
	int64_t lost;
	uint8_t fraction_lost;
	uint32_t sender_time, delay; /* the latter in 1/65536 s */
} report_block_t;

typedef struct
{
	size_t len;
	char bytes[64];
} rtcp_packet_t;

/* A receiver report, with that block unless it is NULL, and our CNAME. */
rtcp_packet_t rtcp_write(uint32_t ssrc, const report_block_t *block);

#endif
