/* Provides the UDP sockets of media/port.h, with batched system calls. */
#include "mcptt/kamailio/internal.h"

#include <ifaddrs.h>
#include <sys/epoll.h>

#include "mcptt/kamailio/media_socket.h"
#include "mcptt/media/plane.h"

#define RECEIVE_BATCH 16
/* The sizes of the socket buffers. They are ceilings, not allocations. One
 * packet for 1,000 listeners takes about 1 MB. */
#define SEND_BYTES (4 << 20)
#define RECEIVE_BYTES (1 << 20)

static int epoll = -1;
static int descriptors[2 * (UINT16_MAX + 1)]; /* by key */
static arrival_t inbox[RECEIVE_BATCH];
static struct iovec inbox_vectors[RECEIVE_BATCH];
static struct mmsghdr inbox_headers[RECEIVE_BATCH];

static uint32_t key_of(local_t local)
{
	return (uint32_t)local.port << 1 | local.ipv6;
}

local_t socket_of_key(uint32_t key)
{
	return (local_t){key >> 1, key & 1};
}

static socklen_t address_size(bool ipv6)
{
	return ipv6 ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in);
}

static void close_quietly(int fd)
{
	int error = errno;

	close(fd);
	errno = error;
}

/* Port 0 is any. -1 with errno on failure. */
static int bound_socket(local_t local)
{
	endpoint_t address = endpoint_of(config.media_address[local.ipv6], 1);
	int fd = socket(local.ipv6 ? AF_INET6 : AF_INET,
			SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	address.v4.sin_port = htons(local.port);
	if(fd < 0 || bind(fd, &address.any, address_size(local.ipv6)) == 0)
		return fd;
	close_quietly(fd);
	return -1;
}

bool sockets_check(void)
{
	for(size_t family = 0; family < COUNT(config.media_address); family++) {
		span_t host = config.media_address[family];
		int fd;

		if(!host.len)
			continue;
		fd = bound_socket((local_t){0, family});
		if(fd < 0) {
			LM_ERR("cannot bind media_address %.*s: %s\n", (int)host.len,
					host.s, strerror(errno));
			return false;
		}
		close(fd);
	}
	return true;
}

bool is_host_address(const network_t *address)
{
	struct ifaddrs *all;
	bool found = false;

	if(getifaddrs(&all) < 0)
		return true;
	for(const struct ifaddrs *at = all; at && !found; at = at->ifa_next) {
		const endpoint_t *own = (const endpoint_t *)at->ifa_addr;

		if(own && own->any.sa_family == AF_INET)
			found = network_has(address, (const void *)&own->v4.sin_addr, 4);
		else if(own && own->any.sa_family == AF_INET6)
			found = network_has(address, (const void *)&own->v6.sin6_addr, 16);
	}
	freeifaddrs(all);
	return found;
}

void sockets_start(int poller)
{
	epoll = poller;
	for(size_t i = 0; i < RECEIVE_BATCH; i++) {
		inbox_vectors[i] =
				(struct iovec){inbox[i].bytes, sizeof(inbox[i].bytes)};
		inbox_headers[i].msg_hdr = (struct msghdr){.msg_name = &inbox[i].from,
				.msg_namelen = sizeof(inbox[i].from),
				.msg_iov = &inbox_vectors[i],
				.msg_iovlen = 1};
	}
}

static bool set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value)) == 0;
}

/* Without CAP_NET_ADMIN the buffers stop at net.core.wmem_max and rmem_max. */
static void tune(int fd, bool ipv6)
{
	set_option(fd, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP,
			ipv6 ? IPV6_TCLASS : IP_TOS, config.media_dscp << 2);
	if(!set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, SEND_BYTES))
		set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BYTES);
	if(!set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BYTES))
		set_option(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BYTES);
}

bool port_socket_open(local_t local)
{
	struct epoll_event event = {.events = EPOLLIN, .data.u32 = key_of(local)};
	int fd;

	if(!config.media_address[local.ipv6].len)
		return false;
	fd = bound_socket(local);
	if(fd < 0 || epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event) < 0) {
		LM_ERR("cannot open media port %u: %s\n", local.port, strerror(errno));
		if(fd >= 0)
			close(fd);
		return false;
	}
	tune(fd, local.ipv6);
	descriptors[key_of(local)] = fd;
	return true;
}

void port_socket_close(local_t local)
{
	close(descriptors[key_of(local)]);
	descriptors[key_of(local)] = -1;
}

size_t socket_receive(local_t local, arrival_t **arrivals)
{
	int count = recvmmsg(
			descriptors[key_of(local)], inbox_headers, RECEIVE_BATCH, 0, NULL);

	for(int i = 0; i < count; i++) {
		struct msghdr *header = &inbox_headers[i].msg_hdr;

		inbox[i].size =
				header->msg_flags & MSG_TRUNC ? 0 : inbox_headers[i].msg_len;
		header->msg_namelen = sizeof(inbox[i].from);
	}
	*arrivals = inbox;
	return count > 0 ? count : 0;
}

size_t port_socket_send(
		local_t local, span_t bytes, const endpoint_t *const *to, size_t count)
{
	struct iovec vector = {(void *)bytes.s, bytes.len};
	struct mmsghdr headers[SEND_BATCH];
	size_t sent = 0;

	for(size_t i = 0; i < count; i++)
		headers[i].msg_hdr = (struct msghdr){.msg_name = (void *)to[i],
				.msg_namelen = address_size(local.ipv6),
				.msg_iov = &vector,
				.msg_iovlen = 1};
	for(size_t at = 0; at < count;) {
		int done = sendmmsg(
				descriptors[key_of(local)], headers + at, count - at, 0);

		if(done < 0 && errno == EAGAIN)
			break;
		/* One destination without a route must not silence the rest. */
		at += done > 0 ? done : 1;
		sent += done > 0 ? done : 0;
	}
	return sent;
}
