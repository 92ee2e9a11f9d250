/* Tests that an import which fails at any step leaves its folder as it was. */
#include "test/unit/harness/test.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "mcptt/tool/import.h"

#define BEFORE "user,name,groups\na@x,A,\nb@x,B,\n"
#define AFTER "user,name,groups\na@x,A,g\nc@x,C,\n"

static char top[] = "/tmp/mcptt-import-XXXXXX";

/* What happens before the nth rename. It returns 0, or an errno to fail with. */
static struct
{
	int countdown;
	int (*strike)(void);
	bool lacks_flags;
} renames;

/* This takes the place of libc's. Only an import calls it. */
int renameat2(int from_folder, const char *from, int to_folder, const char *to,
		unsigned flags)
{
	if(renames.countdown && !--renames.countdown && (errno = renames.strike()))
		return -1;
	if(!renames.lacks_flags)
		return (int)syscall(
				SYS_renameat2, from_folder, from, to_folder, to, flags);
	errno = EINVAL;
	return -1;
}

static void write_file(const char *name, const char *text)
{
	FILE *file = fopen(textf("%s/%s", top, name).s, "w");

	CHECK(file && fputs(text, file) >= 0 && !fclose(file));
}

static void list(buf_t *out, span_t path)
{
	struct dirent **entries;
	int count = scandir(path.s, &entries, NULL, alphasort);
	FILE *file = count < 0 ? fopen(path.s, "r") : NULL;

	BUF_ADD(out, path, S("\n"));
	for(int c; file && (c = getc(file)) != EOF;)
		buf_char(out, (char)c);
	CHECK(file ? !fclose(file) : count >= 0);
	for(int i = 0; i < count; i++) {
		if(strspn(entries[i]->d_name, ".") < strlen(entries[i]->d_name))
			list(out, textf("%s/%s", path.s, entries[i]->d_name));
		free(entries[i]);
	}
	if(count >= 0)
		free(entries);
}

/* The names and contents of all that is in the folder. */
static span_t snapshot(void)
{
	buf_t out = BUF(ARENA);

	list(&out, textf("%s/out", top));
	return buf_span(&out);
}

static bool import(const char *sheet)
{
	arena_t arena = {0};
	buf_t report = BUF(&arena);
	bool done;

	write_file("sheet", sheet);
	done = import_run(&(import_t){.file = textf("%s/sheet", top),
							  .folder = textf("%s/out", top)},
			&report);
	arena_free(&arena);
	return done;
}

static int remove_one(
		const char *path, const struct stat *status, int kind, struct FTW *at)
{
	(void)status, (void)kind, (void)at;
	return remove(path);
}

static void remove_all(span_t path)
{
	CHECK(!nftw(path.s, remove_one, 8, FTW_DEPTH | FTW_PHYS));
}

/* Leaves the folder as BEFORE makes it. Returns what AFTER would make of it. */
static span_t begin(void)
{
	span_t after;

	CHECK(mkdtemp(top) && import(BEFORE) && import(AFTER));
	after = snapshot();
	remove_all(textf("%s/out", top));
	CHECK(import(BEFORE));
	return after;
}

static int fail_rename(void)
{
	return EIO;
}

TEST_ROUNDS(a_rename_that_fails_takes_back_the_others, 2)
{
	span_t after = begin(), before = snapshot();
	int failures = 0;

	renames.strike = fail_rename;
	renames.lacks_flags = _i;
	while(renames.countdown = failures + 1, !import(AFTER)) {
		CHECK_HAS(host_log(), "Input/output error\nnotice: nothing was");
		CHECK_SPAN(snapshot(), before);
		failures++;
	}
	CHECK(failures >= 7);
	CHECK_SPAN(snapshot(), after);
	remove_all(span_of(top));
}

static int fail_from_now_on(void)
{
	renames.countdown = 1;
	return EIO;
}

TEST(what_cannot_be_taken_back_is_told_and_the_next_import_mends_it)
{
	span_t after = begin();

	renames.strike = fail_from_now_on;
	renames.countdown = 2;
	CHECK(!import(AFTER));
	CHECK_HAS(host_log(), "only some files were changed");
	renames.countdown = 0;
	CHECK(import(AFTER));
	CHECK_SPAN(snapshot(), after);
	remove_all(span_of(top));
}

static const char *saved;

static int save_in_an_editor(void)
{
	write_file(saved, "by hand");
	return 0;
}

TEST_ROUNDS(a_file_that_is_saved_during_the_import_survives, 6)
{
	static const char *const paths[] = {
			"out/users/a@x.xml", "out/users/b@x.xml", "out/users/c@x.xml"};
	span_t left;

	begin();
	saved = paths[_i % 3];
	renames.strike = save_in_an_editor;
	renames.countdown = 1;
	renames.lacks_flags = _i / 3;
	CHECK(!import(AFTER));
	CHECK_HAS(host_log(), saved);
	left = snapshot();
	CHECK_HAS(left, textf("%s\nby hand", saved).s);
	CHECK_LACKS(left, "sip:g@x");
	remove_all(span_of(top));
}

TEST(a_lack_of_memory_changes_nothing)
{
	span_t after = begin(), before = snapshot();

	for(size_t nth = 1;; nth += 2) {
		bool done;

		host_fail_allocation(nth, false);
		done = import(AFTER);
		if(!host_restore_memory() || done) {
			CHECK(done && nth > 300);
			break;
		}
		host_log();
		CHECK_SPAN(snapshot(), before);
	}
	CHECK_SPAN(snapshot(), after);
	remove_all(span_of(top));
}
