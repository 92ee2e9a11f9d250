/* What the two voice programs share. All their traffic stays on loopback. */
#ifndef MCPTT_BENCH_VOICE_H
#define MCPTT_BENCH_VOICE_H

#include <arpa/inet.h>
#include <err.h>
#include <stdlib.h>
#include <sys/socket.h>

#define MAX_LEGS 1024
/* Each leg, and each call at a server, has a block of ports: speech on the
 * first, floor control on the third. */
#define BLOCK 4
#define FLOOR 2

static inline int number(const char *text, int most)
{
	char *end;
	long value = strtol(text, &end, 10);

	if(*end || value < 1 || value > most)
		errx(1, "%s is not a number from 1 to %d", text, most);
	return (int)value;
}

static inline struct sockaddr_in loopback(const char *host, int port)
{
	struct sockaddr_in address = {
			.sin_family = AF_INET, .sin_port = htons(port)};

	if(inet_pton(AF_INET, host, &address.sin_addr) != 1
			|| ntohl(address.sin_addr.s_addr) >> 24 != IN_LOOPBACKNET)
		errx(1, "%s is not a loopback address", host);
	return address;
}

static inline int bound(const char *host, int port)
{
	struct sockaddr_in address = loopback(host, port);
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);

	if(fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s:%d", host, port);
	return fd;
}

#endif
