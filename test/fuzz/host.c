/* libFuzzer's entry point, and the functions of mcptt/base/port.h. */
#include "test/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>

#include "mcptt/base/port.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	arena_t arena = {0};

	fuzz(&arena, (span_t){(const char *)data, size});
	arena_free(&arena);
	return 0;
}

void touch(const span_t *texts, size_t count)
{
	for(size_t i = 0; i < count; i++)
		for(size_t at = 0; at < texts[i].len; at++)
			(void)((const volatile char *)texts[i].s)[at];
}

void broken(const char *file, int line, const char *condition)
{
	fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
	abort();
}

void port_log(loudness_t level, span_t text)
{
	(void)level;
	TOUCH(text);
}

void *port_alloc(size_t size)
{
	return malloc(size);
}

/* Never the same twice, yet the same in each run. */
void port_random(void *bytes, size_t size)
{
	static uint64_t calls;

	calls++;
	for(size_t i = 0; i < size; i++)
		((unsigned char *)bytes)[i] = (unsigned char)(calls >> (i % 8 * 8));
}
