/* The simulator's packets and its clock. */
#include "test/unit/simulator/simulator.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "mcptt/core/dispatch.h"

#define CLOCK_STEP 500

typedef struct packet
{
	struct packet *next;
	uint64_t due;
	arrive_f *arrive;
	exchange_t *exchange;
	sip_t message;
} packet_t;

weather_t weather;
void (*sim_on_work)(const exchange_t *request);

static packet_t *packets; /* by their time */

bool happens(unsigned percent)
{
	return percent && random_below(100) < percent;
}

void sim_print(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if(getenv("SIM_TRACE"))
		vfprintf(stderr, format, arguments);
	va_end(arguments);
}

void deliver_within(unsigned longest_delay, arrive_f *arrive,
		exchange_t *exchange, const sip_t *message)
{
	packet_t *packet = host_keep(sizeof(*packet)), **at = &packets;
	uint64_t due = work->now + random_below(longest_delay + 1);

	while(*at && (*at)->due <= due)
		at = &(*at)->next;
	*packet = (packet_t){*at, due, arrive, exchange, *message};
	*at = packet;
}

void transmit(arrive_f *arrive, exchange_t *exchange, const sip_t *message)
{
	if(exchange->phone->silent_until > work->now || happens(weather.lost))
		return;
	deliver_within(weather.longest_delay, arrive, exchange, message);
	/* A copy may come after tm has forgotten the transaction. */
	if(happens(weather.repeated))
		deliver_within(8 * weather.longest_delay, arrive, exchange, message);
}

void work_start(void)
{
	host_next();
	host_spares_memory = false;
}

void work_finish(const exchange_t *request)
{
	span_t log;

	host_next();
	host_spares_memory = true;
	log = host_log();
	sim_print("%.*s", FMT(log));
	if(sim_on_work)
		sim_on_work(request);
}

/* Returns whether any rang. */
static bool ring_alarms(void)
{
	bool rang = false;

	for(work_start(); dispatch_alarm(work); work_start()) {
		work_finish(NULL);
		rang = true;
	}
	/* Even the look for one takes memory. */
	if(host_allocation_failed())
		work_finish(NULL);
	host_next();
	host_spares_memory = true;
	return rang;
}

void sim_run(uint64_t milliseconds)
{
	uint64_t end = work->now + milliseconds;

	for(;;) {
		bool is_busy;

		while(packets && packets->due <= work->now) {
			const packet_t *packet = packets;

			packets = packet->next;
			packet->arrive(packet->exchange, &packet->message);
		}
		run_timers();
		is_busy = radios_run();
		if(ring_alarms() || is_busy || (packets && packets->due <= work->now))
			continue;
		if(work->now == end)
			return;
		work->now = sooner(sooner(work->now + CLOCK_STEP, end),
				packets ? packets->due : 0);
	}
}

bool network_is_idle(void)
{
	return !packets && !transactions_are_open();
}
