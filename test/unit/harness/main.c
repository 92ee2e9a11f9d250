/* The runner, and the assertions. */
#include "test/unit/harness/test.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "mcptt/service/list.h"

/* Only a guard against a hang. */
#define TIMEOUT_SECONDS 120

/* Check refuses a longer message. */
#define SHOWN(text) (int)((text).len < 1500 ? (text).len : 1500), (text).s

long test_row = -1;

static SRunner *runner;

void test_register(const char *file, const TTest *test, int rounds)
{
	static const char *last_file = "";
	static TCase *tests;

	if(!runner)
		runner = srunner_create(NULL);
	if(strcmp(file, last_file) != 0) {
		const char *base = file + strlen("test/unit/");
		/* Check keeps the pointer. */
		static char *name;
		Suite *suite;

		name = strndup(base, strcspn(base, "."));
		suite = suite_create(name);
		tests = tcase_create(name);
		tcase_set_timeout(tests, TIMEOUT_SECONDS);
		tcase_add_checked_fixture(tests, host_setup, host_teardown);
		suite_add_tcase(suite, tests);
		srunner_add_suite(runner, suite);
		last_file = file;
	}
	tcase_add_loop_test(tests, test, 0, rounds);
}

void test_fail(const char *file, int line, const char *what, span_t got)
{
	span_t row = test_row < 0 ? NO_SPAN : textf("row %ld: ", test_row);

	_ck_assert_failed(file, line, what, "%.*s%s%s%.*s", FMT(row), what,
			got.len ? ", but got: " : "", SHOWN(got));
	abort();
}

void check_span(const char *file, int line, span_t got, span_t wanted)
{
	if(!span_eq(got, wanted))
		test_fail(file, line, textf("expected \"%.*s\"", SHOWN(wanted)).s,
				span_or(got, S("nothing")));
}

void check_has(
		const char *file, int line, span_t got, const char *part, bool wanted)
{
	if(!span_find(got, span_of(part)) == wanted)
		test_fail(file, line,
				textf("expected %s \"%s\"", wanted ? "a" : "no", part).s,
				span_or(got, S("nothing")));
}

void check_number(const char *file, int line, uint64_t got, uint64_t wanted)
{
	if(got != wanted)
		test_fail(file, line, textf("expected %ju", (uintmax_t)wanted).s,
				textf("%ju", (uintmax_t)got));
}

span_t textf(const char *format, ...)
{
	va_list arguments;
	char *text;
	int length;
	span_t kept;

	va_start(arguments, format);
	length = vasprintf(&text, format, arguments);
	va_end(arguments);
	if(length < 0)
		abort();
	kept = exact((span_t){text, (size_t)length + 1});
	free(text);
	return (span_t){kept.s, (size_t)length};
}

span_t exact(span_t text)
{
	return text.len ? (span_t){memcpy(host_keep(text.len), text.s, text.len),
				   text.len}
					: NO_SPAN;
}

span_t mutated(span_t text)
{
	static const char marks[] = "<>/\"'\\;:=,&%- \r\n0\xff";

	for(size_t edits = 1 + random_below(2); edits-- && text.len;) {
		size_t at = random_below(text.len);
		span_t piece = span_skip(text, random_below(text.len));

		if(random_below(2))
			piece = (span_t){&marks[random_below(sizeof(marks))], 1};
		piece.len = random_below(piece.len < 20 ? piece.len + 1 : 20);
		text = CAT(ARENA, {text.s, at}, piece,
				span_skip(text, at + random_below(3)));
	}
	return exact(text);
}

int main(void)
{
	if(services_register())
		return 1;
	srunner_run_all(runner, CK_ENV);
	return srunner_ntests_failed(runner) || !srunner_ntests_run(runner);
}
