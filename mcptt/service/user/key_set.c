/* Keeps the fetched key set in shared memory, and paces its fetches. */
#include "mcptt/service/user/key_set.h"

#include "mcptt/base/port.h"
#include "mcptt/crypto/jwks.h"
#include "mcptt/service/user/parameters.h"

#define NAME_COUNT 256

static struct
{
	_Atomic uint64_t version;
	_Atomic bool asked;
	char *json;
	size_t size;
	fetch_report_t report;
	/* Fetches are numbered from 1. */
	uint64_t last_begun, last_good;
	/* The keys that we have last heard of. One that is missing does not exist,
	 * once a fetch after number `heard_at` has succeeded. Forgetting a name only
	 * costs its token one more try. */
	struct key_name
	{
		uint64_t hash, heard_at;
	} names[NAME_COUNT];
	size_t names_heard;
	uint64_t seed;
	/* Only the process that fetches uses these. */
	uint64_t not_before, refresh_at;
	bool on_demand;
} * shared;

static void lock(void)
{
	port_lock(LOCK_INDEX, 0);
}

static void unlock(void)
{
	port_unlock(LOCK_INDEX, 0);
}

bool key_set_start(void)
{
	if(!user_parameters.token_jwks.len)
		return true;
	shared = port_shared_alloc(sizeof(*shared));
	if(!shared)
		return false;
	memset(shared, 0, sizeof(*shared));
	port_random(&shared->seed, sizeof(shared->seed));
	return true;
}

void key_set_stop(void)
{
	if(shared)
		port_shared_free(shared->json);
	port_shared_free(shared);
	shared = NULL;
}

uint64_t key_set_version(void)
{
	return shared ? shared->version : 0;
}

span_t key_set_get(arena_t *arena, uint64_t *version)
{
	span_t json;

	*version = key_set_version();
	if(!*version)
		return NO_SPAN;
	lock();
	json = text_copy(arena, (span_t){shared->json, shared->size});
	*version = shared->version;
	unlock();
	return json;
}

void key_set_ask(void)
{
	if(shared)
		shared->asked = true;
}

/* Call it under the lock. A new name takes the place of the oldest. */
static struct key_name *hear_of(span_t name)
{
	uint64_t hash = span_hash(name, shared->seed);
	struct key_name *entry;

	for(entry = shared->names; entry < shared->names + NAME_COUNT; entry++)
		if(entry->hash == hash)
			return entry;
	entry = &shared->names[shared->names_heard++ % NAME_COUNT];
	*entry = (struct key_name){hash, shared->last_begun};
	return entry;
}

bool key_set_await(span_t key_name, uint64_t version)
{
	bool may_come;

	if(!shared)
		return false;
	lock();
	may_come = hear_of(key_name)->heard_at >= shared->last_good
			   || shared->version != version;
	shared->asked = true;
	unlock();
	return may_come;
}

bool key_set_begin_fetch(uint64_t steady)
{
	if(steady < shared->not_before
			|| (!shared->asked && steady < shared->refresh_at))
		return false;
	lock();
	shared->on_demand = shared->asked;
	shared->asked = false;
	shared->last_begun++;
	unlock();
	return true;
}

/* Only this process changes the JSON, so it may read that without the lock. */
static bool put_in_force(span_t json, const keyring_t *ring, size_t skipped)
{
	char *copy, *old = shared->json;

	if(span_eq(json, (span_t){old, shared->size}))
		return true;
	copy = port_shared_alloc(json.len);
	if(!copy)
		return false;
	memcpy(copy, json.s, json.len);
	lock();
	shared->json = copy;
	shared->size = json.len;
	shared->version++;
	/* Once one of these is withdrawn, its tokens need not wait for a fetch. */
	for(size_t i = 0; i < ring->count; i++)
		hear_of(ring->items[i].id)->heard_at = 0;
	shared->report.skipped = skipped;
	unlock();
	port_shared_free(old);
	return true;
}

/* Returns what is wrong with the set, or empty. */
static span_t take(ctx_t *ctx, span_t json)
{
	uint64_t version = shared->version;
	keyring_t ring = {0};
	size_t skipped;
	const char *fault = jwks_read(&ring, json, &skipped);

	if(!fault && !put_in_force(json, &ring, skipped))
		fault = "out of shared memory";
	if(!fault && (version != shared->version || shared->report.fault[0]))
		port_log(SAY_NOTICE,
				CAT(ctx->arena, S("token_jwks: fetched the keys: "),
						text_number(ctx->arena, ring.count), S(" in force, "),
						text_number(ctx->arena, skipped), S(" skipped")));
	keyring_clear(&ring);
	return span_of(fault);
}

static void note_result(ctx_t *ctx, span_t fault)
{
	fetch_report_t *report = &shared->report;

	/* An outage is logged once. mcptt.token_keys has its latest cause. */
	if(fault.len && !report->fault[0])
		port_log(SAY_ERROR,
				CAT(ctx->arena, S("token_jwks: the fetch failed, "),
						shared->version ? S("so the keys in force stay: ")
										: S("and there are no keys yet: "),
						fault));
	if(fault.len >= sizeof(report->fault))
		fault.len = sizeof(report->fault) - 1;
	lock();
	memcpy(report->fault, fault.s, fault.len);
	report->fault[fault.len] = '\0';
	report->fetches++;
	report->last_fetch = ctx->now;
	if(fault.len) {
		report->failures++;
	} else {
		report->last_success = ctx->now;
		shared->last_good = shared->last_begun;
	}
	unlock();
}

void key_set_end_fetch(ctx_t *ctx, uint64_t steady, span_t body, span_t fault)
{
	if(!fault.len)
		fault = take(ctx, body);
	note_result(ctx, fault);
	/* A routine fetch does not delay the one that a new key will need. */
	if(fault.len || shared->on_demand)
		shared->not_before = steady + SECONDS(user_parameters.token_jwks_pause);
	shared->refresh_at =
			fault.len ? steady
					  : steady + SECONDS(user_parameters.token_jwks_refresh);
}

fetch_report_t key_set_report(void)
{
	fetch_report_t copy;

	lock();
	copy = shared->report;
	unlock();
	return copy;
}
