/* Reads the token keys and the documents' folder into a new generation, all or
 * nothing. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mcptt/crypto/token.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/internal.h"

#define MAX_FILE_SIZE (64 * 1024 * 1024)
#define MAX_FOLDER_DEPTH 16

typedef struct
{
	ctx_t *ctx;
	uint64_t generation;
	loaded_t loaded;
} loading_t;

static void fail(loading_t *loading, span_t path, span_t cause)
{
	loading->loaded.error = span_or(
			CAT(loading->ctx->arena, path, path.len ? S(": ") : NO_SPAN, cause),
			S("out of memory"));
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

	for(size_t i = 0;
			i < count && read_file(loading, ctx->arena, paths[i], &pem); i++) {
		if(!token_key_is_valid(pem))
			fail(loading, paths[i],
					S("not a public key in PEM (BEGIN PUBLIC KEY)"));
		buf_item(&keys, S("|"), pem);
	}
	documents_add_keys(ctx, loading->generation, buf_span(&keys));
	if(ctx_failed(ctx))
		fail(loading, NO_SPAN, S("out of memory"));
}

static void load_file(loading_t *loading, ctx_t *ctx, span_t path)
{
	report_t report = {.arena = ctx->arena, .file = path};
	span_t bytes = NO_SPAN;
	xml_fault_t fault;
	const xml_t *root;

	if(!read_file(loading, ctx->arena, path, &bytes))
		return;
	report.bytes = bytes;
	root = xml_read(ctx->arena, bytes, NO_SPAN, &fault);
	if(root)
		documents_add(
				ctx, loading->generation, &report, root, &loading->loaded);
	else
		report_error(&report, fault.line, fault.cause);
	loading->loaded.warnings += report.warnings;
	if(ctx_failed(ctx))
		fail(loading, path,
				S("out of memory; a reload needs room for two sets of "
				  "documents (kamailio -m)"));
	else if(report.error.len)
		fail(loading, NO_SPAN, report.error);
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

static int by_name(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

static void load_folder(loading_t *loading, span_t folder, int depth)
{
	struct dirent **entries;
	int count = depth > MAX_FOLDER_DEPTH
						? -1
						: scandir(folder.s, &entries, is_visible, by_name);

	if(count < 0) {
		fail(loading, folder,
				depth > MAX_FOLDER_DEPTH ? S("folders are nested too deeply")
										 : span_of(strerror(errno)));
		return;
	}
	for(int i = 0; i < count && !loading->loaded.error.len; i++) {
		ctx_t ctx = ctx_child(loading->ctx);
		span_t path =
				CAT(ctx.arena, folder, S("/"), span_of(entries[i]->d_name));

		if(!path.len)
			fail(loading, folder, S("out of memory"));
		else if(is_folder(entries[i], path))
			load_folder(loading, path, depth + 1);
		else if(span_is(span_skip(path, path.len - strlen(".xml")), S(".xml")))
			load_file(loading, &ctx, path);
		ctx_end(&ctx);
	}
	while(count--)
		free(entries[count]);
	free(entries);
}

loaded_t documents_load(
		ctx_t *ctx, span_t folder, const span_t *key_files, size_t key_count)
{
	loading_t loading = {.ctx = ctx};
	span_t old_cells, new_cells;

	port_lock(LOCK_RELOAD, 0);
	loading.generation = generation_next();
	old_cells = CAT(ctx->arena, text_number(ctx->arena, loading.generation - 1),
			S(":"));
	new_cells = CAT(
			ctx->arena, text_number(ctx->arena, loading.generation), S(":"));
	folder = CAT(ctx->arena, folder);
	if(ctx_failed(ctx)) {
		loading.loaded.error = S("out of memory");
	} else {
		load_keys(&loading, key_files, key_count);
		if(folder.len && !loading.loaded.error.len)
			load_folder(&loading, folder, 0);
		if(!loading.loaded.error.len)
			generation_publish(loading.generation);
		port_cells_remove(TABLE_DOCUMENTS,
				loading.loaded.error.len ? new_cells : old_cells);
	}
	port_unlock(LOCK_RELOAD, 0);
	return loading.loaded;
}
