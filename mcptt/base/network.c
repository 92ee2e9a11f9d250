/* Parses, prints and matches IP addresses and prefixes. */
#include "mcptt/base/network.h"

#include "mcptt/base/uri.h"

#include <arpa/inet.h>

bool network_read(span_t text, network_t *network)
{
	char terminated[INET6_ADDRSTRLEN] = "";
	bool has_length = span_chr(text, '/');
	span_t address = span_trim(span_cut(&text, '/'));
	bool v6 = span_chr(address, ':');

	if(v6 && address.s[0] == '[' && address.s[address.len - 1] == ']')
		address = (span_t){address.s + 1, address.len - 2};
	if(!address.len || address.len >= sizeof(terminated))
		return false;
	memcpy(terminated, address.s, address.len);
	network->size = v6 ? 16 : 4;
	network->bits = 8 * network->size;
	if(has_length && !span_number(span_trim(text), UINT16_MAX, &network->bits))
		return false;
	return network->bits <= 8 * network->size
		   && inet_pton(v6 ? AF_INET6 : AF_INET, terminated, network->address)
					  == 1;
}

bool network_of_uri(span_t uri, network_t *address)
{
	uri_parts_t parts;

	return uri_split(uri, &parts) && network_read(parts.host, address);
}

bool network_has(
		const network_t *network, const unsigned char *address, size_t size)
{
	size_t whole = network->bits / 8, rest = network->bits % 8;

	return size == network->size && !memcmp(address, network->address, whole)
		   && (!rest
				   || !((address[whole] ^ network->address[whole])
						   >> (8 - rest)));
}

span_t network_text(arena_t *arena, const network_t *address)
{
	char text[INET6_ADDRSTRLEN];

	return CAT(arena, span_of(inet_ntop(address->size > 4 ? AF_INET6 : AF_INET,
							  address->address, text, sizeof(text))));
}

bool network_is_loopback(const network_t *address)
{
	if(address->size == 4)
		return address->address[0] == IN_LOOPBACKNET;
	return !memcmp(address->address, &in6addr_loopback, address->size);
}

bool network_is_unicast(const network_t *address)
{
	if(address->size == 4)
		return address->address[0] && address->address[0] < 224;
	return network_is_loopback(address)
		   || (address->address[0] && address->address[0] != 0xff);
}
