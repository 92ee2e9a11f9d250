/* Provides the log, memory, locks, randomness and the clock that portable code
 * asks of its host. */
#include "mcptt/kamailio/internal.h"

#include <sys/random.h>

#include "core/locking.h"
#include "core/mem/shm.h"
#include "core/pt.h"

#define LOCKS_PER_CLASS 256

static gen_lock_set_t *locks;

static const int levels[] = {
		[SAY_ERROR] = L_ERR, [SAY_WARNING] = L_WARN, [SAY_NOTICE] = L_NOTICE};

bool port_logs(loudness_t level)
{
	return is_printable(levels[level]);
}

void port_log(loudness_t level, span_t text)
{
	arena_t arena = {0};
	buf_t line = BUF(&arena);

	if(!port_logs(level))
		return;
	buf_line(&line, text);
	text = span_or(buf_span(&line), S("out of memory"));
	/* Without this function's name, which would be the same on every line. */
	LOG_FN(DEFAULT_FACILITY, levels[level], "mcptt: ", "%.*s\n", (int)text.len,
			text.s);
	arena_free(&arena);
}

/* This uses malloc, not Kamailio's pkg memory: the need grows with the size of
 * a group, and libxml2 uses the system's heap already. */
void *port_alloc(size_t size)
{
	return malloc(size);
}

void port_random(void *bytes, size_t size)
{
	static unsigned char pool[4096];
	static size_t left;
	static int owner;

	/* A child must not repeat what its parent draws. */
	if(owner != process_no || left < size) {
		for(left = 0; left < sizeof(pool);) {
			ssize_t got = getrandom(pool + left, sizeof(pool) - left, 0);

			if(got < 0 && errno != EINTR) {
				LM_CRIT("getrandom: %s\n", strerror(errno));
				abort();
			}
			left += got > 0 ? (size_t)got : 0;
		}
		owner = process_no;
	}
	left -= size;
	memcpy(bytes, pool + left, size);
}

void *port_shared_alloc(size_t size)
{
	return shm_malloc(size);
}

void port_shared_free(void *bytes)
{
	if(bytes)
		shm_free(bytes);
}

size_t port_shared_size(void)
{
	return shm_mem_size;
}

unsigned port_shared_percent_free(void)
{
	return (unsigned)(100ULL * shm_available() / shm_mem_size);
}

bool locks_init(void)
{
	locks = lock_set_alloc(LOCK_CLASSES * LOCKS_PER_CLASS);
	return locks && lock_set_init(locks);
}

void locks_destroy(void)
{
	if(locks) {
		lock_set_destroy(locks);
		lock_set_dealloc(locks);
	}
	locks = NULL;
}

static int lock_index(lock_class_t class, uint64_t hash)
{
	return (int)(class * LOCKS_PER_CLASS + hash % LOCKS_PER_CLASS);
}

void port_lock(lock_class_t class, uint64_t hash)
{
	lock_set_get(locks, lock_index(class, hash));
}

void port_unlock(lock_class_t class, uint64_t hash)
{
	lock_set_release(locks, lock_index(class, hash));
}

void port_pause(void)
{
	usleep(1000);
}

ctx_t work_begin(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (ctx_t){
			.now = SECONDS(now.tv_sec) + (uint64_t)now.tv_nsec / 1000000};
}

void work_end(ctx_t *ctx)
{
	outbox_flush(ctx);
	ctx_end(ctx);
}
