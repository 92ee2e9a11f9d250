/* Starts the media processes, and runs their event loop. */
#include "mcptt/kamailio/internal.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

#include "core/cfg/cfg_struct.h"
#include "core/pt.h"
#include "core/socket_info.h"

#include "mcptt/kamailio/media_socket.h"
#include "mcptt/media/plane.h"
#include "mcptt/store/media.h"

#define MAX_PROCESSES 64
#define MAX_EVENTS 128
/* How long to sleep without calls. Then only an order that lacked memory needs
 * a second look. */
#define EMPTY_WAIT_MS 1000

static int wakers[MAX_PROCESSES];
static size_t waker_count;
static media_counters_t *counters;

bool media_processes_init(void)
{
	uint64_t ports = config.media_ports.last - config.media_ports.first + 1;

	if(!has_media_plane())
		return true;
	if(!sockets_check())
		return false;
	if(!media_init(config.media_processes, config.media_ports.first,
			   ports / BLOCK_PORTS)) {
		LM_ERR("not enough shared memory for %d media processes\n",
				config.media_processes);
		return false;
	}
	for(; waker_count < media_process_count(); waker_count++) {
		wakers[waker_count] = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
		if(wakers[waker_count] < 0) {
			LM_ERR("eventfd: %s\n", strerror(errno));
			return false;
		}
	}
	cfg_register_child(config.media_processes);
	return register_procs(config.media_processes) == 0;
}

void media_processes_destroy(void)
{
	while(waker_count)
		close(wakers[--waker_count]);
	if(has_media_plane())
		media_destroy();
}

void port_wake_media(uint64_t process)
{
	if(process < waker_count)
		eventfd_write(wakers[process], 1);
}

static bool is_address(const ip_addr_t *ours, const network_t *address)
{
	return ours->len == address->size
		   && !memcmp(ours->u.addr, address->address, address->size);
}

/* By advertised_address and advertised_port. */
static bool is_advertised(
		const socket_info_t *socket, const network_t *address, uint64_t port)
{
	uint64_t own = socket->port_no;
	network_t host;

	span_number(from_str(&default_global_port), UINT16_MAX, &own);
	return own == port && network_read(from_str(&default_global_address), &host)
		   && network_has(&host, address->address, address->size);
}

bool port_is_listening(const network_t *address, uint64_t port)
{
	for(socket_info_t *at = udp_listen; at; at = at->next) {
		bool wildcard =
				ip_addr_any(&at->address)
				&& (network_is_loopback(address) || is_host_address(address));

		if(is_advertised(at, address, port))
			return true;
		if(at->port_no == port
				&& (wildcard || is_address(&at->address, address)))
			return true;
		if((at->useinfo.port_no ? at->useinfo.port_no : at->port_no) == port
				&& is_address(&at->useinfo.address, address))
			return true;
	}
	return false;
}

static uint64_t microseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

static void serve(local_t local)
{
	arrival_t *arrivals;
	size_t count = socket_receive(local, &arrivals);
	uint64_t start = microseconds();

	/* Take the orders first, as one that was posted before a packet was sent
	 * must apply to it. */
	plane_obey(start / 1000);
	for(size_t i = 0; i < count; i++) {
		uint64_t grants = counters->grants;

		plane_receive(start / 1000, local, &arrivals[i].from, arrivals[i].bytes,
				arrivals[i].size);
		if(counters->grants != grants)
			counters->grant_microseconds += microseconds() - start;
	}
}

static bool is_floor(local_t local)
{
	return (local.port - config.media_ports.first) % BLOCK_PORTS
		   == FLOOR_PORT(0);
}

/* Floor messages do not wait behind the voice of other calls. They do wait for
 * their own, or a Floor Release would cut off the last words. */
static void serve_all(local_t *ready, size_t count)
{
	for(size_t i = 0; i < count; i++) {
		if(!ready[i].port || !is_floor(ready[i]))
			continue;
		for(size_t j = 0; j < count; j++)
			if(ready[j].port && FLOOR_PORT(ready[j].port) == ready[i].port
					&& ready[j].ipv6 == ready[i].ipv6) {
				serve(ready[j]);
				ready[j].port = 0;
			}
		serve(ready[i]);
		ready[i].port = 0;
	}
	for(size_t i = 0; i < count; i++)
		if(ready[i].port)
			serve(ready[i]);
}

static _Noreturn void run(int poller, int waker)
{
	for(uint64_t tick = 0;;) {
		struct epoll_event events[MAX_EVENTS];
		local_t ready[MAX_EVENTS];
		uint64_t now = microseconds() / 1000;
		size_t sockets = 0;
		eventfd_t wakes;
		int count;

		cfg_update();
		plane_obey(now);
		if(now >= tick) {
			plane_tick(now);
			tick = now + PLANE_TICK_MS;
		}
		count = epoll_wait(poller, events, MAX_EVENTS,
				plane_has_calls() ? (int)(tick - now) : EMPTY_WAIT_MS);
		for(int i = 0; i < count; i++)
			if(events[i].data.u32)
				ready[sockets++] = socket_of_key(events[i].data.u32);
			else
				eventfd_read(waker, &wakes);
		serve_all(ready, sockets);
	}
}

/* Each block takes three descriptors for each family. */
static void raise_descriptor_limit(void)
{
	struct rlimit limit;

	if(getrlimit(RLIMIT_NOFILE, &limit) < 0)
		return;
	limit.rlim_cur = limit.rlim_max;
	if(setrlimit(RLIMIT_NOFILE, &limit) < 0)
		LM_WARN("cannot raise the limit of open files: %s\n", strerror(errno));
}

static _Noreturn void be_media_process(size_t process)
{
	struct epoll_event wake = {.events = EPOLLIN};
	int poller = epoll_create1(EPOLL_CLOEXEC);

	if(poller < 0 || cfg_child_init() < 0 || !plane_start(process)
			|| epoll_ctl(poller, EPOLL_CTL_ADD, wakers[process], &wake) < 0) {
		LM_CRIT("cannot start a media process: %s\n", strerror(errno));
		_exit(EXIT_FAILURE);
	}
	raise_descriptor_limit();
	sockets_start(poller);
	counters = media_counters(process);
	run(poller, wakers[process]);
}

bool media_processes_fork(void)
{
	for(size_t process = 0; process < waker_count; process++) {
		int pid = fork_process(PROC_NOCHLDINIT, "MCPTT media", 0);

		if(pid < 0)
			return false;
		if(!pid)
			be_media_process(process);
	}
	return true;
}
