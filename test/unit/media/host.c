/* Implements mcptt/media/port.h, and the media plane's part of the other port.h
 * headers. */
#include "test/unit/media/host.h"

#include "mcptt/store/media.h"
#include "test/unit/harness/test.h"

bool (*host_on_datagram)(local_t local, const endpoint_t *to, span_t bytes);
size_t host_open_sockets, host_send_calls;
uint16_t host_busy_port, host_sip_port;

static bool is_open[2][UINT16_MAX + 1];

bool host_socket_is_open(local_t local)
{
	return is_open[local.ipv6][local.port];
}

bool port_socket_open(local_t local)
{
	CHECK(!host_socket_is_open(local));
	if(local.port == host_busy_port)
		return false;
	is_open[local.ipv6][local.port] = true;
	host_open_sockets++;
	return true;
}

void port_socket_close(local_t local)
{
	CHECK(host_socket_is_open(local));
	is_open[local.ipv6][local.port] = false;
	host_open_sockets--;
}

size_t port_socket_send(
		local_t local, span_t bytes, const endpoint_t *const *to, size_t count)
{
	size_t sent = 0;

	CHECK(host_socket_is_open(local) && count && count <= SEND_BATCH);
	host_send_calls++;
	for(size_t i = 0; i < count; i++)
		sent += !host_on_datagram || host_on_datagram(local, to[i], bytes);
	return sent;
}

void port_wake_media(uint64_t process)
{
	CHECK(process < media_process_count());
}

bool port_is_listening(const network_t *address, uint64_t port)
{
	return network_is_loopback(address) && port == host_sip_port;
}
