/* mcpttctl: reads the command line, and prints a command's report. */
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "mcptt/base/port.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/service/list.h"
#include "mcptt/store/store.h"
#include "mcptt/tool/check.h"
#include "mcptt/tool/encoding.h"
#include "mcptt/tool/identity.h"
#include "mcptt/tool/import.h"

#define EXIT_USAGE 2

static const char usage[] =
		"Usage: mcpttctl import [--dry-run] [--domain DOMAIN] [--groups FILE] "
		"FILE FOLDER\n"
		"       mcpttctl check [--strict] FOLDER\n"
		"\n"
		"import writes the documents of the users in a CSV file into FOLDER.\n"
		"The file needs the columns user, name and groups.\n"
		"  -n, --dry-run        show what would change, and write nothing\n"
		"  -d, --domain DOMAIN  the domain of users and groups that have none\n"
		"  -g, --groups FILE    a second sheet, with the columns group, name "
		"and type\n"
		"\n"
		"check reports what a reload of FOLDER would.\n"
		"  -s, --strict         fail on warnings too\n";

static int show_help(void)
{
	return fputs(usage, stdout) == EOF || fflush(stdout) ? EXIT_FAILURE
														 : EXIT_SUCCESS;
}

static int misuse(arena_t *arena, span_t cause, const char *given)
{
	port_log(SAY_ERROR, CAT(arena, cause, span_of(given)));
	fputs(usage, stderr);
	return EXIT_USAGE;
}

static int misused_option(arena_t *arena, int option, char **words)
{
	char letter[] = {'-', (char)optopt, 0};
	const char *word = words[optind - 1];

	return option == ':' ? misuse(arena, S("a value must follow "), word)
						 : misuse(arena, S("unknown option "),
								 optopt ? letter : word);
}

static int print(buf_t *report, bool sound)
{
	for(span_t rest = buf_span(report); rest.len;) {
		arena_t arena = {0};
		buf_t line = BUF(&arena);

		encoding_put_printable(&line, span_cut(&rest, '\n'));
		puts(buf_span(&line).s);
		arena_free(&arena);
	}
	if(fflush(stdout) || ferror(stdout)) {
		perror("mcpttctl: standard output");
		return EXIT_FAILURE;
	}
	return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_import(arena_t *arena, int count, char **words)
{
	static const struct option options[] = {{"dry-run", no_argument, 0, 'n'},
			{"domain", required_argument, 0, 'd'},
			{"groups", required_argument, 0, 'g'},
			{"help", no_argument, 0, 'h'}, {0}};
	import_t import = {0};
	buf_t report = BUF(arena);

	for(int option;
			(option = getopt_long(count, words, ":nd:g:h", options, 0)) >= 0;)
		if(option == 'n')
			import.is_dry_run = true;
		else if(option == 'd' && identity_is_domain(arena, span_of(optarg)))
			import.domain = span_of(optarg);
		else if(option == 'd')
			return misuse(arena, S("this is not a domain: "), optarg);
		else if(option == 'g' && *optarg)
			import.group_file = span_of(optarg);
		else if(option == 'g')
			return misuse(arena, S("--groups needs a FILE"), NULL);
		else
			return option == 'h' ? show_help()
								 : misused_option(arena, option, words);
	if(count - optind != 2 || !*words[optind] || !*words[optind + 1])
		return misuse(arena, S("import needs a FILE and a FOLDER"), NULL);
	import.file = span_of(words[optind]);
	import.folder = span_of(words[optind + 1]);
	if(!import_run(&import, &report))
		return EXIT_FAILURE;
	if(import.is_dry_run)
		buf_put(&report, S("This was a dry run: nothing was written.\n"));
	return print(&report, true);
}

/* The services add their own kinds of document, and their own checks. */
static bool start_services(void)
{
	const char *problem = services_register();

	if(!problem)
		problem = config_finish();
	if(!problem && !(store_init(0) && descriptors_start()))
		problem = "out of memory";
	if(problem)
		port_log(SAY_ERROR, span_of(problem));
	return !problem;
}

static int run_check(arena_t *arena, int count, char **words)
{
	static const struct option options[] = {{"strict", no_argument, 0, 's'},
			{"help", no_argument, 0, 'h'}, {0}};
	buf_t report = BUF(arena);
	bool strict = false, sound;
	size_t warnings = 0;

	for(int option;
			(option = getopt_long(count, words, ":sh", options, 0)) >= 0;)
		if(option == 's')
			strict = true;
		else
			return option == 'h' ? show_help()
								 : misused_option(arena, option, words);
	if(count - optind != 1 || !*words[optind])
		return misuse(arena, S("check needs a FOLDER"), NULL);
	sound = start_services()
			&& check_run(span_of(words[optind]), &report, &warnings);
	return print(&report, sound && !(strict && warnings));
}

static int run(arena_t *arena, int count, char **words)
{
	if(count < 1)
		return misuse(arena, S("a command is needed"), NULL);
	if(!strcmp(words[0], "import"))
		return run_import(arena, count, words);
	if(!strcmp(words[0], "check"))
		return run_check(arena, count, words);
	if(!strcmp(words[0], "help") || !strcmp(words[0], "--help")
			|| !strcmp(words[0], "-h"))
		return show_help();
	return misuse(arena, S("unknown command "), words[0]);
}

int main(int argc, char **argv)
{
	arena_t arena = {0};
	int status;

	/* A full quota or a closed pipe must not end an import half-way. */
	signal(SIGXFSZ, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	status = run(&arena, argc - 1, argv + 1);
	arena_free(&arena);
	return status;
}
