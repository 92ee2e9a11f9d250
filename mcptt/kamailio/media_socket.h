/* What the loop of a media process needs of its sockets, beyond
 * media/port.h. */
#ifndef MCPTT_KAMAILIO_MEDIA_SOCKET_H
#define MCPTT_KAMAILIO_MEDIA_SOCKET_H

#include "mcptt/base/network.h"
#include "mcptt/media/port.h"

typedef struct
{
	endpoint_t from;
	size_t size; /* 0 if it was too long */
	char bytes[MAX_DATAGRAM];
} arrival_t;

/* Whether each media_address can be bound. Logs why not. */
bool sockets_check(void);

/* Whether it is one of this machine's. */
bool is_host_address(const network_t *address);

/* Sockets join that epoll instance, each with a key that is not 0. */
void sockets_start(int poller);
local_t socket_of_key(uint32_t key);

/* Reads a batch of datagrams, and returns their number. They are valid until
 * the next call. */
size_t socket_receive(local_t local, arrival_t **arrivals);

#endif
