/* What every test file needs. A TEST registers itself, in the suite named for
 * its file, and runs in a process of its own inside the fixture of host.h.
 * CK_RUN_SUITE=base/uri picks one file. */
#ifndef TEST_UNIT_HARNESS_TEST_H
#define TEST_UNIT_HARNESS_TEST_H

#include <check.h>

#include "test/unit/harness/host.h"

void test_register(const char *file, const TTest *test, int rounds);

/* Runs afresh for each _i below `rounds`. */
#define TEST_ROUNDS(name, rounds)                                  \
	static const TTest *name;                                      \
	__attribute__((constructor)) static void register_##name(void) \
	{                                                              \
		test_register(__FILE__, name, (int)(rounds));              \
	}                                                              \
	START_TEST(name)
#define TEST(name) TEST_ROUNDS(name, 1)

/* Visits a table's rows. A failure names the row. */
#define ROWS(row, table)                                                       \
	for(__typeof__ (&(table)[0])(row) = (table);                               \
			(test_row = (row) < (table) + COUNT(table) ? (row) - (table) : -1) \
			>= 0;                                                              \
			(row)++)

/* The row or round that is being tried, or -1. */
extern long test_row;

_Noreturn void test_fail(
		const char *file, int line, const char *what, span_t got);

/* ck_assert writes to a file each time that it passes, which loops cannot
 * afford. */
#define CHECK(condition) \
	((condition) ? (void)0 : test_fail(__FILE__, __LINE__, #condition, NO_SPAN))

#define CHECK_SPAN(got, wanted) check_span(__FILE__, __LINE__, got, wanted)
#define CHECK_TEXT(got, wanted) CHECK_SPAN(got, span_of(wanted))
#define CHECK_HAS(got, part) check_has(__FILE__, __LINE__, got, part, true)
#define CHECK_LACKS(got, part) check_has(__FILE__, __LINE__, got, part, false)
#define CHECK_NUMBER(got, wanted) \
	check_number(__FILE__, __LINE__, (uint64_t)(got), (uint64_t)(wanted))

void check_span(const char *file, int line, span_t got, span_t wanted);
void check_has(
		const char *file, int line, span_t got, const char *part, bool wanted);
void check_number(const char *file, int line, uint64_t got, uint64_t wanted);

/* Text that lives until the test ends, and whose memory never fails. A copy has
 * nothing after its last byte, so ASan sees a read past it. */
span_t textf(const char *format, ...) __attribute__((format(printf, 1, 2)));
span_t exact(span_t text);
#define T(text) exact(span_of(text))

/* A copy with one or two random faults. */
span_t mutated(span_t text);

/* For "%.*s". */
#define FMT(text) (int)(text).len, (text).s

#endif
