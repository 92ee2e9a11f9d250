/* What a media process needs from its host: UDP sockets that never block. */
#ifndef MCPTT_MEDIA_PORT_H
#define MCPTT_MEDIA_PORT_H

#include <netinet/in.h>

#include "mcptt/base/span.h"

/* A peer's address and port. All zero if it is not known. */
typedef union
{
	struct sockaddr_in6 v6;
	struct sockaddr_in v4;
	struct sockaddr any;
} endpoint_t;

/* A socket of ours, at the media address of that family. */
typedef struct
{
	uint16_t port;
	bool ipv6;
} local_t;

/* Longer datagrams are not received. */
#define MAX_DATAGRAM 2048

/* The most destinations of one port_socket_send. */
#define SEND_BATCH 256

bool port_socket_open(local_t local);
void port_socket_close(local_t local);

/* Sends the same bytes to each destination. Returns how many were sent. */
size_t port_socket_send(
		local_t local, span_t bytes, const endpoint_t *const *to, size_t count);

#endif
