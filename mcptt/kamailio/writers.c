/* Runs the processes that write to the database and those that serve deferred
 * requests, and decides how long anybody waits for a write. */
#include "mcptt/kamailio/internal.h"

#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>

#include "core/globals.h"
#include "core/pt.h"
#include "core/timer_proc.h"

#include "mcptt/core/config.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/kamailio/clock.h"
#include "mcptt/store/durable.h"

/* All in milliseconds. A request or a command waits this long for its row. */
#define PATIENCE 1500
/* A request that has queued behind healthy writes gets this much more. */
#define GRACE 300
#define LONGEST_QUEUEING 8000
/* A script's function can only wait in its SIP worker, and waits
 * WORKER_PATIENCE. The last worker that is free waits only BRISK. */
#define WORKER_PATIENCE 1000
#define BRISK 200
/* The wait after a failed write before an owed row is tried. It is also the
 * longest that a process sleeps. */
#define PAUSE 500

/* A futex. Each wake increments it, and wakes the processes that sleep on
 * it. */
typedef _Atomic uint32_t signal_t;

static struct
{
	signal_t for_writers, for_deferred, written;
	_Atomic bool
			stalled; /* writes hang, so nobody waits for one in a SIP worker */
	_Atomic bool away; /* they hang or fail, and that has been logged */
	_Atomic uint64_t last_success;
	_Atomic int waiting_workers;
} * shared;

static bool in_sip_worker;
/* When the deferred request that is being served arrived, or 0. */
static uint64_t arrival;

static void wake(signal_t *signal)
{
	++*signal;
	syscall(SYS_futex, signal, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

/* Returns at once if the signal is no longer `seen`. */
static void sleep_on(signal_t *signal, uint32_t seen, uint64_t milliseconds)
{
	struct timespec time = {(time_t)(milliseconds / 1000),
			(long)(milliseconds % 1000) * 1000000};

	syscall(SYS_futex, signal, FUTEX_WAIT, seen, &time, NULL, 0);
}

void port_wake_writers(void)
{
	wake(&shared->for_writers);
}

void port_wake_deferred(void)
{
	wake(&shared->for_deferred);
}

bool port_may_wait(void)
{
	return !is_timer_process() && !event_facts().len;
}

bool port_is_stalled(void)
{
	return shared->stalled;
}

static void note_away(bool away)
{
	if(atomic_exchange(&shared->away, away) == away)
		return;
	if(away)
		LM_ERR("the database does not answer: changes that need it are "
			   "refused, and the others are written later\n");
	else
		LM_NOTICE("the database answers again\n");
}

static uint64_t deadline_from(uint64_t now)
{
	if(!arrival)
		return now + PATIENCE;
	if(arrival + PATIENCE < now + GRACE && now < shared->last_success + GRACE
			&& now < arrival + LONGEST_QUEUEING)
		return now + GRACE;
	return arrival + PATIENCE;
}

static void wait_until(const _Atomic bool *finished, uint64_t deadline)
{
	uint64_t now;

	for(uint32_t seen = shared->written;
			!*finished && (now = monotonic()) < deadline;
			seen = shared->written)
		sleep_on(&shared->written, seen, deadline - now);
}

/* Returns whether it was prepared to wait for the full time. No other process
 * can stand in for the last free worker, or for one that has a TCP connection.
 * So after a long wait such a worker does not wait at all for an equal time,
 * and serves what has queued up. */
static bool wait_in_worker(const _Atomic bool *finished)
{
	static uint64_t rests_until;
	uint64_t start = monotonic(), patience = WORKER_PATIENCE, waited;
	int others = shared->waiting_workers++;
	bool is_last = others + 1 >= children_no;
	bool is_needed =
			is_last || span_starts(span_of(my_desc()), S("tcp receiver"));

	if(shared->stalled || (is_needed && start < rests_until))
		patience = 0;
	else if(is_last && others)
		patience = BRISK;
	wait_until(finished, start + patience);
	shared->waiting_workers--;
	waited = monotonic() - start;
	if(waited >= BRISK)
		rests_until = start + 2 * waited;
	return patience == WORKER_PATIENCE;
}

void port_await(const _Atomic bool *finished)
{
	if(!in_sip_worker)
		wait_until(finished, deadline_from(monotonic()));
	else if(!wait_in_worker(finished))
		return;
	if(*finished || monotonic() < shared->last_success + GRACE)
		return;
	shared->stalled = true;
	note_away(true);
}

static void write_rows(unsigned int ticks, void *unused)
{
	static uint64_t pause_until;
	write_state_t state;
	uint32_t seen;

	(void)ticks, (void)unused;
	do {
		uint64_t start = monotonic();
		ctx_t ctx = work_begin();

		seen = shared->for_writers;
		state = durable_write_next(&ctx, start >= pause_until);
		if(state == WRITE_DONE)
			shared->last_success = monotonic();
		if(state == WRITE_FAILED)
			pause_until = monotonic() + PAUSE;
		/* A database that refuses at once holds nobody up. */
		if(state == WRITE_DONE || state == WRITE_FAILED) {
			shared->stalled =
					state == WRITE_FAILED && monotonic() - start > PATIENCE;
			note_away(state == WRITE_FAILED);
		} else if(shared->stalled && !durable_backlog(&ctx)) {
			shared->stalled = false;
		}
		if(state != WRITE_QUEUED)
			wake(&shared->written);
		work_end(&ctx);
	} while(state != WRITE_QUEUED);
	sleep_on(&shared->for_writers, seen, PAUSE);
}

static void note_arrival(uint64_t arrived)
{
	uint64_t now = work_begin().now;

	arrival = monotonic()
			  - (now > arrived ? sooner(now - arrived, LONGEST_QUEUEING) : 0);
}

static void serve_deferred(unsigned int ticks, void *unused)
{
	bool served;
	uint32_t seen;

	(void)ticks, (void)unused;
	do {
		ctx_t ctx = work_begin();

		seen = shared->for_deferred;
		served = dispatch_deferred(&ctx, note_arrival);
		work_end(&ctx);
	} while(served);
	sleep_on(&shared->for_deferred, seen, PAUSE);
}

/* SQLite takes one writer at a time. */
static int writer_count(void)
{
	if(database_is_sqlite())
		return 1;
	if(config.db_connections)
		return config.db_connections;
	return children_no < 2 ? 2 : children_no > 32 ? 32 : children_no;
}

bool writers_init(void)
{
	if(!config.db_url.len)
		return true;
	shared = shm_mallocxz(sizeof(*shared));
	return shared && register_basic_timers(2 * writer_count()) == 0;
}

void writers_note_rank(int rank)
{
	in_sip_worker = rank > PROC_MAIN;
}

bool writers_fork(void)
{
	for(int i = 0; shared && i < writer_count(); i++)
		if(fork_basic_utimer(PROC_TIMER, "MCPTT database writer", 1, write_rows,
				   NULL,
				   1) < 0
				|| fork_basic_utimer(PROC_TIMER, "MCPTT stored requests", 1,
						   serve_deferred, NULL, 1)
						   < 0)
			return false;
	return true;
}
