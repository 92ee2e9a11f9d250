/* Parses RTP and RTCP headers, and writes receiver reports. */
#include "mcptt/media/rtcp_packet.h"

#define EXTENDED 0x10
#define RTCP_HEADER_SIZE 8
#define SENDER_REPORT 200
#define SENDER_REPORT_SIZE 28
#define RECEIVER_REPORT 201
#define SOURCE_DESCRIPTION 202
#define CNAME 1
#define MOST_LOST 0x7fffff

static bool has_rtcp_type(span_t packet)
{
	unsigned type = span_integer(packet, 1, 1);

	return type >= 192 && type <= 223;
}

static bool has_header(span_t packet, size_t size)
{
	return packet.len >= size && (packet.s[0] & 0xc0) == RTP_VERSION_2;
}

bool packet_is_rtp(span_t packet)
{
	return has_header(packet, RTP_HEADER_SIZE) && !has_rtcp_type(packet);
}

bool packet_is_rtcp(span_t packet)
{
	return has_header(packet, RTCP_HEADER_SIZE) && has_rtcp_type(packet)
		   && 4 * ((size_t)span_integer(packet, 2, 2) + 1) <= packet.len;
}

span_t rtp_payload(span_t packet)
{
	size_t start = RTP_HEADER_SIZE + 4 * (size_t)(packet.s[0] & 0x0f);
	size_t padding = packet.s[0] & RTP_PADDED
							 ? span_integer(packet, packet.len - 1, 1)
							 : 0;

	if(packet.s[0] & EXTENDED) {
		if(start + 4 > packet.len)
			return NO_SPAN;
		start += 4 + 4 * (size_t)span_integer(packet, start + 2, 2);
	}
	return start + padding < packet.len
				   ? (span_t){packet.s + start, packet.len - start - padding}
				   : NO_SPAN;
}

bool rtcp_read_sender(span_t packet, uint32_t *ssrc, uint32_t *time)
{
	if(packet.len < SENDER_REPORT_SIZE
			|| span_integer(packet, 1, 1) != SENDER_REPORT)
		return false;
	*ssrc = span_integer(packet, 4, 4);
	/* The middle of its NTP time. */
	*time = span_integer(packet, 10, 4);
	return true;
}

static void put(rtcp_packet_t *packet, size_t size, uint32_t number)
{
	integer_write(packet->bytes + packet->len, size, number);
	packet->len += size;
}

static void put_header(rtcp_packet_t *packet, unsigned type, unsigned count,
		unsigned further_words, uint32_t ssrc)
{
	put(packet, 1, RTP_VERSION_2 | count);
	put(packet, 1, type);
	put(packet, 2, 1 + further_words);
	put(packet, 4, ssrc);
}

static void put_block(rtcp_packet_t *packet, const report_block_t *block)
{
	int64_t lost = block->lost > MOST_LOST	  ? MOST_LOST
				   : block->lost < -MOST_LOST ? -MOST_LOST
											  : block->lost;

	put(packet, 4, block->ssrc);
	put(packet, 1, block->fraction_lost);
	put(packet, 3, (uint32_t)lost);
	put(packet, 4, block->highest);
	put(packet, 4, block->jitter);
	put(packet, 4, block->sender_time);
	put(packet, 4, block->delay);
}

rtcp_packet_t rtcp_write(uint32_t ssrc, const report_block_t *block)
{
	rtcp_packet_t packet = {0};

	put_header(&packet, RECEIVER_REPORT, block != NULL, block ? 6 : 0, ssrc);
	if(block)
		put_block(&packet, block);
	/* The CNAME reveals nothing (RFC 7022). Two zero octets end the list of
	 * items. */
	put_header(&packet, SOURCE_DESCRIPTION, 1, 3, ssrc);
	put(&packet, 1, CNAME);
	put(&packet, 1, 2 * sizeof(ssrc));
	for(size_t i = 0; i < sizeof(ssrc); i++, packet.len += 2)
		hex_pair(packet.bytes + packet.len, (unsigned char)(ssrc >> 8 * i));
	put(&packet, 2, 0);
	return packet;
}
