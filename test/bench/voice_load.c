/* The handsets of CALLS calls of SIZE legs, who take turns to talk.
 *
 * A line of input is a round: the turns in each call, the packets in a turn,
 * the server's host, and each call's speech port there. The line of output has
 * the copies that were due, those that came intact and in order, and the
 * nanoseconds from each Floor Request to its grant. */
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include "test/bench/voice.h"

#define SECOND 1000000000LL
#define FRAME (SECOND / 50)
#define PATIENCE_MS 2000
#define RTP_HEADER 12
#define PACKET (RTP_HEADER + 33) /* AMR-WB at 12.65 kbit/s */
#define MAX_STEPS 100000

/* TS 24.380 8.2.2 */
enum
{
	REQUEST = 0,
	GRANTED = 1,
	DENY = 3,
	RELEASE = 4,
	VOICE = -1
};

typedef struct
{
	int speech, floor;
	uint32_t heard; /* the serial of its call's packet that it had last */
} leg_t;

typedef struct
{
	struct sockaddr_in server;
	uint32_t serial;
	int64_t asked; /* when, if the grant is still to be read */
} call_t;

typedef struct
{
	int64_t time;
	int kind, leg;
} step_t;

static leg_t legs[MAX_LEGS];
static call_t calls[MAX_LEGS];
static step_t steps[MAX_STEPS];
static int64_t delays[MAX_STEPS];
static int call_count, size, grants;
static long due, intact;

static int64_t nanoseconds(struct timespec time)
{
	return time.tv_sec * SECOND + time.tv_nsec;
}

static int64_t now(clockid_t clock)
{
	struct timespec time;

	clock_gettime(clock, &time);
	return nanoseconds(time);
}

static bool readable(int fd, int milliseconds)
{
	return poll(&(struct pollfd){fd, POLLIN, 0}, 1, milliseconds) > 0;
}

static void put32(uint8_t *at, uint32_t value)
{
	for(int i = 0; i < 4; i++)
		at[i] = value >> (24 - 8 * i);
}

static void transmit(int fd, int leg, int offset, const void *data, size_t len)
{
	struct sockaddr_in to = calls[leg / size].server;

	to.sin_port = htons(ntohs(to.sin_port) + offset);
	if(sendto(fd, data, len, 0, (struct sockaddr *)&to, sizeof(to)) < 0)
		err(1, "sendto");
}

static void send_floor(int leg, int subtype)
{
	uint8_t message[] = {
			0x80 | subtype, 204, 0, 2, 0, 0, 0, 0, 'M', 'C', 'P', 'T'};

	put32(message + 4, leg + 1);
	transmit(legs[leg].floor, leg, FLOOR, message, sizeof(message));
}

/* The kernel's stamp ends the delay, so it does not matter when we read. */
static void await_grant(int leg)
{
	while(readable(legs[leg].floor, PATIENCE_MS)) {
		uint8_t data[512];
		struct timespec stamp;
		_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(stamp))];
		struct msghdr message = {.msg_iov = &(struct iovec){data, sizeof(data)},
				.msg_iovlen = 1,
				.msg_control = control,
				.msg_controllen = sizeof(control)};

		if(recvmsg(legs[leg].floor, &message, 0) < 1 || !message.msg_controllen)
			errx(1, "leg %d got no stamped message", leg);

		int subtype = data[0] & 0x0f;

		if(subtype == DENY)
			errx(1, "leg %d was denied the floor", leg);
		/* The request itself is the baseline's echo. */
		if(subtype == GRANTED || subtype == REQUEST) {
			memcpy(&stamp, CMSG_DATA((struct cmsghdr *)control), sizeof(stamp));
			delays[grants++] = nanoseconds(stamp) - calls[leg / size].asked;
			calls[leg / size].asked = 0;
			return;
		}
	}
	errx(1, "leg %d got no grant", leg);
}

static void write_speech(uint8_t *payload, int call, uint32_t serial)
{
	memcpy(payload, &serial, sizeof(serial));
	for(size_t i = sizeof(serial); i < PACKET - RTP_HEADER; i++)
		payload[i] = call + serial * i;
}

/* False if nothing waited. */
static bool hear(int leg)
{
	uint8_t packet[PACKET + 1], expected[PACKET - RTP_HEADER];
	ssize_t length = recv(legs[leg].speech, packet, sizeof(packet), 0);
	uint32_t serial;

	if(length != PACKET)
		return length >= 0;
	memcpy(&serial, packet + RTP_HEADER, sizeof(serial));
	write_speech(expected, leg / size, serial);
	if(serial > legs[leg].heard
			&& !memcmp(packet + RTP_HEADER, expected, sizeof(expected))) {
		legs[leg].heard = serial;
		intact++;
	}
	return true;
}

/* Listeners are read here and never waited on, so that a server does not pay
 * for waking them. */
static void talk(int leg)
{
	int call = leg / size;
	uint32_t serial = ++calls[call].serial;
	uint8_t packet[PACKET] = {0x80, 96, serial >> 8, serial};

	if(calls[call].asked)
		await_grant(leg);
	for(int i = 0; i < size; i++)
		hear(call * size + i);
	put32(packet + 4, serial * 320);
	put32(packet + 8, leg + 1);
	write_speech(packet + RTP_HEADER, call, serial);
	transmit(legs[leg].speech, leg, 0, packet, sizeof(packet));
	due += size - 1;
}

static int by_time(const void *a, const void *b)
{
	int64_t left = ((const step_t *)a)->time, right = ((const step_t *)b)->time;

	return (left > right) - (left < right);
}

/* Each call has a random phase. A turn changes between two packets, so that
 * the voice never pauses. */
static int plan(int turns, int packets)
{
	int count = 0;

	for(int call = 0; call < call_count; call++) {
		int64_t time = FRAME + random() % (FRAME * 10);

		for(int turn = 0; turn < turns; turn++) {
			int leg = call * size + turn % size;

			steps[count++] = (step_t){
					time - FRAME / 4 - random() % (FRAME / 4), REQUEST, leg};
			for(int i = 0; i < packets; i++, time += FRAME)
				steps[count++] = (step_t){time, VOICE, leg};
			steps[count++] = (step_t){time - FRAME * 3 / 4, RELEASE, leg};
		}
	}
	qsort(steps, count, sizeof(*steps), by_time);
	return count;
}

static void play(int count)
{
	int64_t start = now(CLOCK_MONOTONIC);

	for(const step_t *step = steps; step < steps + count; step++) {
		int64_t time = start + step->time;

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME,
				&(struct timespec){time / SECOND, time % SECOND}, NULL);
		if(step->kind == VOICE) {
			talk(step->leg);
			continue;
		}
		if(step->kind == REQUEST) {
			while(recv(legs[step->leg].floor, NULL, 0, 0) >= 0)
				;
			calls[step->leg / size].asked = now(CLOCK_REALTIME);
		}
		send_floor(step->leg, step->kind);
	}
	start = now(CLOCK_MONOTONIC);
	while(intact < due && now(CLOCK_MONOTONIC) - start < SECOND)
		for(int leg = 0; leg < call_count * size; leg++)
			hear(leg);
}

static const char *word(char **line)
{
	const char *text = strsep(line, " \n");

	return text ? text : "";
}

static void run_round(char *line)
{
	int turns = number(word(&line), 100);
	int packets = number(word(&line), MAX_STEPS / call_count / turns - 2);
	const char *host = word(&line);

	for(int i = 0; i < call_count; i++)
		calls[i].server = loopback(host, number(word(&line), 65535 - FLOOR));
	due = intact = grants = 0;
	play(plan(turns, packets));
	printf("%ld %ld", due, intact);
	for(int i = 0; i < grants; i++)
		printf(" %lld", (long long)delays[i]);
	putchar('\n');
}

static void allow_many_sockets(void)
{
	struct rlimit limit;

	if(getrlimit(RLIMIT_NOFILE, &limit))
		err(1, "getrlimit");
	limit.rlim_cur = limit.rlim_max;
	if(setrlimit(RLIMIT_NOFILE, &limit))
		err(1, "setrlimit");
}

int main(int argc, char **argv)
{
	static char line[8 * MAX_LEGS];

	if(argc != 5)
		errx(2, "usage: CALLS SIZE HOST PORT");
	call_count = number(argv[1], MAX_LEGS);
	size = number(argv[2], MAX_LEGS / call_count);

	int port = number(argv[4], 60000), on = 1;

	allow_many_sockets();
	for(int i = 0; i < call_count * size; i++) {
		legs[i].speech = bound(argv[3], port + BLOCK * i);
		legs[i].floor = bound(argv[3], port + BLOCK * i + FLOOR);
		if(setsockopt(
				   legs[i].floor, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)))
			err(1, "SO_TIMESTAMPNS");
	}
	setlinebuf(stdout);
	puts("ready");
	while(fgets(line, sizeof(line), stdin))
		run_round(line);
	return 0;
}
