/* One type for IPv4 and IPv6 addresses and prefixes. */
#ifndef MCPTT_BASE_NETWORK_H
#define MCPTT_BASE_NETWORK_H

#include "mcptt/base/span.h"
#include "mcptt/base/buf.h"

typedef struct
{
	unsigned char address[16];
	size_t size; /* 4 or 16 */
	uint64_t bits;
} network_t;

/* Reads "192.0.2.1", "192.0.2.0/24", "2001:db8::/32" or "[2001:db8::1]". */
bool network_read(span_t text, network_t *network);

/* Reads the host of a SIP URI. Returns false unless it is an IP address. */
bool network_of_uri(span_t uri, network_t *address);

bool network_has(
		const network_t *network, const unsigned char *address, size_t size);

/* The canonical text of a single address, without brackets. */
span_t network_text(arena_t *arena, const network_t *address);
/* False for an unspecified, multicast or broadcast address, and for an IPv4
 * address in IPv6 form. */
bool network_is_unicast(const network_t *address);
bool network_is_loopback(const network_t *address);

#endif
