/* Implements mcptt/base/port.h, with allocations that a test can make fail. */
#include "test/unit/harness/test.h"

#include <sanitizer/common_interface_defs.h>
#include <stdlib.h>

static struct kept
{
	struct kept *next;
	char bytes[];
} * kept;

static struct
{
	size_t countdown;
	bool lasting, failed;
} shortage;

static span_t log_text = SPAN_INIT("");

void *host_keep(size_t size)
{
	struct kept *block = calloc(1, sizeof(*block) + size);

	if(!block)
		abort();
	block->next = kept;
	kept = block;
	return block->bytes;
}

void host_base_end(void)
{
	for(struct kept *next; kept; kept = next) {
		next = kept->next;
		free(kept);
	}
	log_text = NO_SPAN;
}

void host_fail_allocation(size_t nth, bool lasting)
{
	shortage.countdown = nth;
	shortage.lasting = lasting;
	shortage.failed = false;
}

bool host_allocation_failed(void)
{
	return shortage.failed;
}

bool host_restore_memory(void)
{
	bool failed = shortage.failed;

	host_fail_allocation(0, false);
	return failed;
}

bool host_spares_memory;

bool host_may_allocate(void)
{
	if(host_spares_memory)
		return true;
	if(!shortage.countdown || --shortage.countdown)
		return !shortage.failed || !shortage.lasting;
	shortage.failed = true;
	if(getenv("FAIL_ALLOCATION"))
		__sanitizer_print_stack_trace();
	return false;
}

void *port_alloc(size_t size)
{
	return host_may_allocate() ? malloc(size) : NULL;
}

bool port_logs(loudness_t level)
{
	(void)level;
	return true;
}

void port_log(loudness_t level, span_t text)
{
	static const char *const names[] = {[SAY_ERROR] = "error",
			[SAY_WARNING] = "warning",
			[SAY_NOTICE] = "notice"};

	text = exact(text);
	log_text = textf("%.*s%s: %.*s\n", FMT(log_text), names[level], FMT(text));
}

span_t host_log(void)
{
	span_t lines = log_text;

	log_text = NO_SPAN;
	return lines;
}

static uint64_t state = 24379;

void random_seed(uint64_t seed)
{
	state = seed;
}

/* A linear congruential generator; only its high bits are any good. */
size_t random_below(size_t limit)
{
	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (size_t)(state >> 32) % limit;
}

void port_random(void *bytes, size_t size)
{
	for(size_t i = 0; i < size; i++)
		((unsigned char *)bytes)[i] = (unsigned char)random_below(256);
}
