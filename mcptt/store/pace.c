/* Works out from free shared memory how much may be sent, and keeps an account
 * for each sender. */
#include "mcptt/store/pace.h"

#include "mcptt/base/port.h"

/* The time in which an account regains a whole share: 64 * T1 of RFC 3261, in
 * microseconds. */
#define CREDIT (SECONDS(32) * 1000)
#define MEMORY_SHARES 16
#define ACCOUNTS 4096

/* An account drains at a fixed rate, and is kept as the time at which it will
 * be empty. Senders whose names have the same hash share one. */
static struct
{
	uint64_t seed;
	uint64_t paid_at[ACCOUNTS];
} * traffic;

bool pace_init(void)
{
	traffic = port_shared_alloc(sizeof(*traffic));
	if(!traffic)
		return false;
	memset(traffic, 0, sizeof(*traffic));
	port_random(&traffic->seed, sizeof(traffic->seed));
	return true;
}

void pace_destroy(void)
{
	port_shared_free(traffic);
	traffic = NULL;
}

bool memory_is_scarce(void)
{
	return port_shared_percent_free() < 25;
}

size_t burst_allowance(size_t size, unsigned reserve)
{
	unsigned percent = port_shared_percent_free();

	if(percent <= reserve)
		return 0;
	return port_shared_size() / 100 * (percent - reserve) / 2
		   / (size + MESSAGE_OVERHEAD);
}

bool traffic_is_counted(void)
{
	return port_shared_percent_free() < 50;
}

static size_t share(void)
{
	return port_shared_size() / MEMORY_SHARES;
}

static bool charge(ctx_t *ctx, span_t account, size_t bytes, uint64_t credit)
{
	uint64_t *paid_at =
			&traffic->paid_at[span_hash(account, traffic->seed) % ACCOUNTS];
	uint64_t now = ctx->now * 1000;
	bool fits;

	port_lock(LOCK_INDEX, 0);
	/* The second case is a clock that was set back. */
	if(*paid_at < now || *paid_at > now + 3 * CREDIT)
		*paid_at = now;
	fits = *paid_at - now < credit;
	if(fits)
		*paid_at += bytes * CREDIT / share();
	port_unlock(LOCK_INDEX, 0);
	return fits;
}

bool traffic_count(ctx_t *ctx, span_t account, size_t size, bool urgent)
{
	/* Count the size twice: for the request, and for what we send because of
	 * it. */
	return charge(ctx, account, 2 * size + MESSAGE_OVERHEAD,
			urgent ? 2 * CREDIT : CREDIT);
}

void traffic_add(ctx_t *ctx, span_t account, size_t bytes)
{
	charge(ctx, account, bytes < share() / 4 ? bytes : share() / 4, CREDIT);
}
