/* Reads the token keys and the documents' folder into a new generation, all or
 * nothing. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mcptt/base/port.h"
#include "mcptt/crypto/token.h"
#include "mcptt/store/compile.h"
#include "mcptt/store/cross_check.h"
#include "mcptt/store/internal.h"
#include "mcptt/store/inventory.h"

#define CHECKS_IN_AN_ARENA 256

typedef struct
{
	ctx_t *ctx;
	uint64_t generation;
	totals_t totals;
	loaded_t loaded;
	/* After running out of memory, or into a loop of links, every further file
	 * would only repeat the error. */
	bool given_up;
} loading_t;

/* Adds one file's findings to those of the load. */
static void count(loading_t *loading, const report_t *report)
{
	arena_t *arena = loading->ctx->arena;
	loaded_t *loaded = &loading->loaded;

	for(size_t i = 0; i < report->warnings && loaded->warnings + i < FIRST_FEW;
			i++)
		loaded->first_warnings[loaded->warnings + i] =
				CAT(arena, report->first_warnings[i]);
	loaded->warnings += report->warnings;
	loaded->errors += report->errors;
	if(!report->errors)
		return;
	if(loaded->broken_files < FIRST_FEW)
		loaded->first_errors[loaded->broken_files] =
				span_or(CAT(arena, report->error), S("out of memory"));
	loaded->broken_files++;
	loaded->error = loaded->first_errors[0];
}

/* Reports an error that has no line. */
static void fail(loading_t *loading, span_t path, span_t cause)
{
	ctx_t ctx = ctx_child(loading->ctx);
	report_t report = {.arena = ctx.arena, .file = path};

	report_error(&report, 0, cause);
	count(loading, &report);
	ctx_end(&ctx);
}

/* Ends the load if that context has run out of memory. */
static void check_memory(loading_t *loading, const ctx_t *ctx, span_t path)
{
	if(!ctx_failed(ctx) || loading->given_up)
		return;
	loading->given_up = true;
	fail(loading, path,
			S("out of memory; a reload needs room for two sets of documents "
			  "(kamailio -m)"));
}

/* Returns NULL, or what is wrong. */
static const char *read_all(arena_t *arena, int file, span_t *bytes)
{
	struct stat status;
	char *data;
	size_t size;

	if(fstat(file, &status) < 0)
		return strerror(errno);
	if(!S_ISREG(status.st_mode))
		return "not a regular file";
	if(status.st_size > MAX_FILE_SIZE)
		return "larger than 64 MB";
	size = (size_t)status.st_size;
	data = arena_alloc(arena, size);
	if(!data)
		return "out of memory";
	*bytes = (span_t){data, 0};
	while(bytes->len < size) {
		ssize_t got = read(file, data + bytes->len, size - bytes->len);

		if(got <= 0)
			return got ? strerror(errno) : "changed while it was read";
		bytes->len += (size_t)got;
	}
	return NULL;
}

static bool read_file(
		loading_t *loading, arena_t *arena, span_t path, span_t *bytes)
{
	/* Without O_NONBLOCK a FIFO would hang the reload. */
	int file = open(path.s, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	const char *problem =
			file < 0 ? strerror(errno) : read_all(arena, file, bytes);

	if(file >= 0)
		close(file);
	if(problem)
		fail(loading, path, span_of(problem));
	return !problem;
}

static void load_keys(loading_t *loading, const span_t *paths, size_t count)
{
	ctx_t *ctx = loading->ctx;
	buf_t keys = BUF(ctx->arena);
	span_t pem = NO_SPAN;

	for(size_t i = 0; i < count; i++) {
		if(!read_file(loading, ctx->arena, paths[i], &pem))
			continue;
		if(!token_key_is_valid(pem))
			fail(loading, paths[i],
					S("not a public key in PEM (BEGIN PUBLIC KEY)"));
		buf_item(&keys, S("|"), pem);
	}
	if(keys.len)
		cell_put(ctx, loading->generation, KEYS,
				&(text_cell_t){buf_span(&keys)});
}

static void load_file(loading_t *loading, ctx_t *ctx, span_t path)
{
	report_t report = {.arena = ctx->arena, .file = path};
	xml_fault_t fault;
	xml_t *root;

	if(!read_file(loading, ctx->arena, path, &report.bytes))
		return;
	root = xml_read(ctx->arena, report.bytes, NO_SPAN, &fault);
	if(root)
		compile_document(
				ctx, loading->generation, &report, root, &loading->totals);
	else
		report_error(&report, fault.line, fault.cause);
	if(!ctx_failed(ctx))
		count(loading, &report);
}

/* Dot files belong to editors and version control. */
static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

static bool is_folder(const struct dirent *entry, span_t path)
{
	struct stat status;

	if(entry->d_type != DT_UNKNOWN && entry->d_type != DT_LNK)
		return entry->d_type == DT_DIR;
	return !stat(path.s, &status) && S_ISDIR(status.st_mode);
}

/* It may stand for a folder that is not mounted. */
static void warn_if_dangling(loading_t *loading, ctx_t *ctx, span_t path)
{
	report_t report = {.arena = ctx->arena, .file = path};

	if(!path.len || !access(path.s, F_OK))
		return;
	report_warning(&report, 0,
			CAT(ctx->arena, S("skipped: "), span_of(strerror(errno))));
	count(loading, &report);
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

static void load_folder(loading_t *loading, span_t folder, int depth)
{
	struct dirent **entries;
	int count;

	if(depth > MAX_FOLDER_DEPTH) {
		fail(loading, folder, S("folders are nested too deeply"));
		loading->given_up = true;
		return;
	}
	count = scandir(folder.s, &entries, is_visible, by_name);
	if(count < 0) {
		fail(loading, folder, span_of(strerror(errno)));
		return;
	}
	for(int i = 0; i < count && !loading->given_up; i++) {
		ctx_t ctx = ctx_child(loading->ctx);
		span_t path =
				CAT(ctx.arena, folder, S("/"), span_of(entries[i]->d_name));

		if(path.len && is_folder(entries[i], path))
			load_folder(loading, path, depth + 1);
		else if(span_ends(path, S(".xml")))
			load_file(loading, &ctx, path);
		else
			warn_if_dangling(loading, &ctx, path);
		check_memory(loading, &ctx, span_or(path, folder));
		ctx_end(&ctx);
	}
	while(count--)
		free(entries[count]);
	free(entries);
}

/* A folder that is not mounted, or is half copied, would end every affiliation
 * and every call. */
static void refuse_loss(loading_t *loading)
{
	const totals_t *now = &loading->totals;
	const totals_t *before =
			cell_get(loading->ctx, loading->generation - 1, TOTALS);

	if(before && !now->profiles && !now->groups
			&& (before->profiles || before->groups || !now->configurations))
		fail(loading, NO_SPAN,
				S("the folder is empty of users and groups; if you mean that, "
				  "use: mcptt.reload force"));
}

static void cross_check_all(loading_t *loading)
{
	size_t total;
	const pending_t *pending = inventory_pending(&total);

	for(size_t i = 0; i < total && !loading->given_up;) {
		ctx_t ctx = ctx_child(loading->ctx);
		report_t report = {.arena = ctx.arena};

		for(size_t end = i + CHECKS_IN_AN_ARENA; i < end && i < total; i++)
			cross_check(&ctx, &report, &pending[i], total - i - 1);
		count(loading, &report);
		check_memory(loading, &ctx, NO_SPAN);
		ctx_end(&ctx);
	}
}

static void load_all(loading_t *loading, const load_t *load)
{
	ctx_t *ctx = loading->ctx;
	span_t folder = CAT(ctx->arena, load->folder);

	load_keys(loading, load->key_files, load->key_count);
	if(folder.len)
		load_folder(loading, folder, 0);
	if(load->refuses_loss && !loading->loaded.errors)
		refuse_loss(loading);
	/* A broken file would make false warnings of all that it defines. */
	if(!loading->loaded.errors)
		cross_check_all(loading);
	if(!loading->loaded.errors)
		compile_summary(ctx, loading->generation, &loading->totals);
}

loaded_t documents_load_as(ctx_t *ctx, const load_t *load)
{
	loading_t loading = {.ctx = ctx};
	span_t old_cells, new_cells;

	ctx_release_documents(ctx);
	port_lock(LOCK_RELOAD, 0);
	loading.generation = generation_next();
	old_cells = CAT(ctx->arena, text_number(ctx->arena, loading.generation - 1),
			S(":"));
	new_cells = CAT(
			ctx->arena, text_number(ctx->arena, loading.generation), S(":"));
	if(ctx_failed(ctx)) {
		check_memory(&loading, ctx, NO_SPAN);
	} else {
		/* Look-ups see the new cells, which nobody else reads yet. */
		ctx->generation = loading.generation;
		inventory_begin();
		load_all(&loading, load);
		inventory_end();
		ctx->generation = 0;
		check_memory(&loading, ctx, NO_SPAN);
		if(!loading.loaded.errors)
			generation_publish(loading.generation);
		port_cells_remove(
				TABLE_DOCUMENTS, loading.loaded.errors ? new_cells : old_cells);
	}
	port_unlock(LOCK_RELOAD, 0);
	loading.loaded.profiles = loading.totals.profiles;
	loading.loaded.groups = loading.totals.groups;
	loading.loaded.configurations = loading.totals.configurations;
	return loading.loaded;
}

loaded_t documents_load(
		ctx_t *ctx, span_t folder, const span_t *key_files, size_t key_count)
{
	return documents_load_as(ctx, &(load_t){.folder = folder,
										  .key_files = key_files,
										  .key_count = key_count});
}
