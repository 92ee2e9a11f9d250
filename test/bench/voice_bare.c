/* The baseline: echoes what comes to a floor port, and copies what comes to a
 * speech port to the call's other legs with one sendmmsg. It checks nothing,
 * and ends with its standard input. */
#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "test/bench/voice.h"

#define EVENTS 64
#define INPUT UINT32_MAX

static char packet[2048];
static struct iovec content = {.iov_base = packet};
static struct sockaddr_in legs[MAX_LEGS];
static struct mmsghdr copies[MAX_LEGS];
static int sockets[2 * MAX_LEGS];

static void watch(int poller, int fd, uint32_t index)
{
	struct epoll_event event = {.events = EPOLLIN, .data.u32 = index};

	if(epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event))
		err(1, "epoll_ctl");
}

static void serve(uint32_t index, int size)
{
	struct sockaddr_in from = {0}, *leg = &legs[index / 2 * size];
	socklen_t from_size = sizeof(from);
	int fd = sockets[index], count = 0;
	ssize_t length = recvfrom(fd, packet, sizeof(packet), 0,
			(struct sockaddr *)&from, &from_size);

	if(length < 0)
		return;
	if(index % 2) {
		sendto(fd, packet, length, 0, (struct sockaddr *)&from, from_size);
		return;
	}
	content.iov_len = length;
	for(int i = 0; i < size; i++)
		if(leg[i].sin_port != from.sin_port)
			copies[count++].msg_hdr.msg_name = &leg[i];
	sendmmsg(fd, copies, count, 0);
}

int main(int argc, char **argv)
{
	if(argc != 7)
		errx(2, "usage: CALLS SIZE LEG_HOST LEG_PORT HOST PORT");

	int calls = number(argv[1], MAX_LEGS);
	int size = number(argv[2], MAX_LEGS / calls);
	int leg_port = number(argv[4], 60000), port = number(argv[6], 60000);
	int poller = epoll_create1(0);

	for(int i = 0; i < calls * size; i++) {
		legs[i] = loopback(argv[3], leg_port + BLOCK * i);
		copies[i].msg_hdr = (struct msghdr){.msg_namelen = sizeof(legs[i]),
				.msg_iov = &content,
				.msg_iovlen = 1};
	}
	for(int i = 0; i < 2 * calls; i++) {
		sockets[i] = bound(argv[5], port + FLOOR * i);
		watch(poller, sockets[i], i);
	}
	watch(poller, STDIN_FILENO, INPUT);
	puts("ready");
	fflush(stdout);
	for(;;) {
		struct epoll_event events[EVENTS];
		int count = epoll_wait(poller, events, EVENTS, -1);

		for(int i = 0; i < count; i++) {
			if(events[i].data.u32 == INPUT)
				return 0;
			serve(events[i].data.u32, size);
		}
	}
}
