/* Each target defines fuzz(); host.c gives it to libFuzzer. */
#ifndef TEST_FUZZ_FUZZ_H
#define TEST_FUZZ_FUZZ_H

#include "mcptt/base/buf.h"

void fuzz(arena_t *arena, span_t input);

/* What the store finds under any key. */
extern span_t every_cell;

/* Reads every byte, so that ASan sees a span that overruns. */
void touch(const span_t *texts, size_t count);
#define TOUCH(...) touch(SPANS(__VA_ARGS__))

_Noreturn void broken(const char *file, int line, const char *condition);
#define REQUIRE(condition) \
	((condition) ? (void)0 : broken(__FILE__, __LINE__, #condition))

#endif
