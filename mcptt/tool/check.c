/* Runs the module's loader on a folder, and sums up what it found. */
#include "mcptt/tool/check.h"

#include <fcntl.h>
#include <unistd.h>

#include "mcptt/store/documents.h"
#include "mcptt/tool/staging.h"

static void put_count(buf_t *out, size_t count, span_t noun, span_t after)
{
	buf_number(out, count);
	BUF_ADD(out, S(" "), noun, count == 1 ? NO_SPAN : S("s"), after);
}

/* A server that has documents refuses to reload such a folder. */
static bool is_empty(const loaded_t *loaded)
{
	return !loaded->profiles && !loaded->groups && !loaded->configurations;
}

static span_t prospect(const loaded_t *loaded)
{
	if(loaded->errors)
		return S("fail");
	return loaded->profiles || loaded->groups
				   ? S("succeed")
				   : S("need force, if the server has users or groups");
}

bool check_run(span_t path, buf_t *report, size_t *warnings)
{
	folder_t folder = {.path = path};
	ctx_t ctx = {0};
	loaded_t loaded;

	if(!folder_open(&folder, false))
		return file_fail(&folder, NO_SPAN);
	loaded = documents_load(&ctx, path, NULL, 0);
	if(!faccessat(folder.descriptor, STAGING_FOLDER, F_OK, 0)) {
		FILE_SAY(SAY_WARNING, &folder, NO_SPAN,
				S("an import did not finish; run it again"));
		loaded.warnings++;
	}
	if(!loaded.errors && is_empty(&loaded)) {
		FILE_SAY(SAY_ERROR, &folder, NO_SPAN,
				S("the folder is empty of documents"));
		loaded.errors++;
	}
	put_count(report, loaded.profiles, S("profile"), S(", "));
	put_count(report, loaded.groups, S("group"), S(", "));
	put_count(report, loaded.configurations, S("configuration"), NO_SPAN);
	if(loaded.errors) {
		buf_put(report, S(", "));
		put_count(report, loaded.errors, S("error"), NO_SPAN);
	}
	if(loaded.warnings) {
		buf_put(report, S(", "));
		put_count(report, loaded.warnings, S("warning"), NO_SPAN);
	}
	BUF_ADD(report, S(": a reload would "), prospect(&loaded), S("\n"));
	*warnings = loaded.warnings;
	ctx_end(&ctx);
	folder_close(&folder);
	return !loaded.errors;
}
