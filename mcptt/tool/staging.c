/* Stages files, renames them into place, and takes that back on a failure. */
#include "mcptt/tool/staging.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mcptt/tool/seal.h"

#define SPARE STAGING_FOLDER "/0"
#define STAGED_NAME_SIZE (sizeof(STAGING_FOLDER) + 21)

typedef struct stage_step
{
	struct stage_step *next, *previous;
	span_t path;
	size_t number; /* names its staged file, from 1 */
	stage_action_t action;
	bool made_folder;
} step_t;

static const int interruptions[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};

static void name_staged(const step_t *step, char name[STAGED_NAME_SIZE])
{
	snprintf(name, STAGED_NAME_SIZE, STAGING_FOLDER "/%zu", step->number);
}

/* Only files with our numbers are removed, and no link is followed. */
static void clear(int top)
{
	int descriptor = openat(top, STAGING_FOLDER,
			O_RDONLY | O_CLOEXEC | O_DIRECTORY | O_NOFOLLOW);
	DIR *entries = descriptor < 0 ? NULL : fdopendir(descriptor);

	if(!entries) {
		if(descriptor >= 0)
			close(descriptor);
		return;
	}
	for(const struct dirent *entry; (entry = readdir(entries));)
		if(span_within(span_of(entry->d_name), '0', '9'))
			unlinkat(descriptor, entry->d_name, 0);
	closedir(entries);
	unlinkat(top, STAGING_FOLDER, AT_REMOVEDIR);
}

/* Signals wait until staging_end, so that they leave nothing half done. */
static bool open_staging(staging_t *staging)
{
	sigset_t held;

	sigemptyset(&held);
	for(size_t i = 0; i < COUNT(interruptions); i++)
		sigaddset(&held, interruptions[i]);
	sigprocmask(SIG_BLOCK, &held, &staging->signals_before);
	staging->is_open = true;
	clear(staging->folder->descriptor);
	return !mkdirat(staging->folder->descriptor, STAGING_FOLDER, 0700)
		   || file_fail(staging->folder, S(STAGING_FOLDER));
}

/* A signal that is ignored, as under nohup, can be pending too. */
static bool is_interrupted(void)
{
	struct sigaction action;
	sigset_t pending;

	sigpending(&pending);
	for(size_t i = 0; i < COUNT(interruptions); i++)
		if(sigismember(&pending, interruptions[i])
				&& !sigaction(interruptions[i], NULL, &action)
				&& action.sa_handler != SIG_IGN) {
			port_log(SAY_ERROR, S("interrupted"));
			return true;
		}
	return false;
}

static bool write_all(int file, span_t content)
{
	while(content.len) {
		ssize_t done = write(file, content.s, content.len);

		if(done < 0)
			return false;
		content = span_skip(content, (size_t)done);
	}
	return true;
}

/* A new version keeps the old one's mode, and its owner if we may set that: the
 * server must still be able to read it. */
static bool keep_access(int top, const step_t *step, int file)
{
	struct stat old;

	return step->action != STAGE_REPLACE
		   || (!fstatat(top, step->path.s, &old, 0)
				   && (!fchown(file, old.st_uid, old.st_gid) || errno == EPERM
						   || errno == EINVAL)
				   && !fchmod(file, old.st_mode & 0777));
}

static bool write_staged(
		const folder_t *folder, const step_t *step, span_t content)
{
	char name[STAGED_NAME_SIZE];
	bool sound;
	int file;

	name_staged(step, name);
	file = openat(folder->descriptor, name,
			O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, 0666);
	if(file < 0)
		return file_fail(folder, step->path);
	sound = (write_all(file, content)
					&& keep_access(folder->descriptor, step, file))
			|| file_fail(folder, step->path);
	return (!close(file) || file_fail(folder, step->path)) && sound;
}

bool staging_add(
		staging_t *staging, stage_action_t action, span_t path, span_t content)
{
	step_t *step = NEW(staging->arena, step_t);

	if(!step || (!staging->is_open && !open_staging(staging))
			|| is_interrupted())
		return false;
	*step = (step_t){.previous = staging->last,
			.path = path,
			.number = ++staging->count,
			.action = action};
	*(staging->last ? &staging->last->next : &staging->first) = step;
	staging->last = step;
	return !staging->arena->failed
		   && (action == STAGE_REMOVE
				   || write_staged(staging->folder, step, content));
}

/* Some file systems, such as NFS, know neither flag of renameat2. */
static bool lacks_flag(void)
{
	return errno == EINVAL || errno == ENOSYS;
}

static bool move_to_new(int top, const char *from, const char *to)
{
	if(!renameat2(top, from, top, to, RENAME_NOREPLACE))
		return true;
	if(!lacks_flag() || linkat(top, from, top, to, 0) < 0)
		return false;
	unlinkat(top, from, 0);
	return true;
}

static bool exchange(int top, const char *staged, const char *path)
{
	if(!renameat2(top, staged, top, path, RENAME_EXCHANGE))
		return true;
	return lacks_flag() && !linkat(top, path, top, SPARE, 0)
		   && !renameat(top, staged, top, path)
		   && !renameat(top, SPARE, top, staged);
}

/* The folder that the path is in. No path of an import is deeper than that. */
static void name_parent(const step_t *step, char name[NAME_MAX + 1])
{
	span_t rest = step->path, parent = span_cut(&rest, '/');

	snprintf(name, NAME_MAX + 1, "%.*s", (int)parent.len, parent.s);
}

static void remove_made_folder(int top, const step_t *step)
{
	char parent[NAME_MAX + 1];
	int cause = errno;

	name_parent(step, parent);
	if(step->made_folder)
		unlinkat(top, parent, AT_REMOVEDIR);
	errno = cause;
}

static bool take_step(int top, step_t *step)
{
	char staged[STAGED_NAME_SIZE], parent[NAME_MAX + 1];

	name_staged(step, staged);
	if(step->action == STAGE_REMOVE)
		return move_to_new(top, step->path.s, staged);
	if(step->action == STAGE_REPLACE)
		return exchange(top, staged, step->path.s);
	if(move_to_new(top, staged, step->path.s))
		return true;
	if(errno != ENOENT || !span_chr(step->path, '/'))
		return false;
	name_parent(step, parent);
	step->made_folder = !mkdirat(top, parent, 0777);
	if(step->made_folder && move_to_new(top, staged, step->path.s))
		return true;
	remove_made_folder(top, step);
	return false;
}

static bool take_back(int top, const step_t *step)
{
	char staged[STAGED_NAME_SIZE];

	name_staged(step, staged);
	if(step->action == STAGE_REMOVE)
		return move_to_new(top, staged, step->path.s);
	if(step->action == STAGE_REPLACE)
		return exchange(top, staged, step->path.s);
	if(unlinkat(top, step->path.s, 0) < 0)
		return false;
	remove_made_folder(top, step);
	return true;
}

/* An editor takes no lock, so it can have saved the file since the survey. The
 * old file is now the staged one, where it is safe to look. */
static bool was_untouched(const folder_t *folder, const step_t *step)
{
	char staged[STAGED_NAME_SIZE];
	arena_t arena = {0};
	span_t bytes;
	bool sound;

	if(step->action == STAGE_ADD)
		return true;
	name_staged(step, staged);
	sound = file_read(&arena, folder, span_of(staged), &bytes)
			|| file_fail(folder, step->path);
	if(sound && !seal_read(&arena, step->path, bytes).len) {
		FILE_SAY(SAY_ERROR, folder, step->path,
				arena.failed ? S("out of memory")
							 : S("it was edited during the import"));
		sound = false;
	}
	arena_free(&arena);
	return sound;
}

bool staging_commit(staging_t *staging)
{
	const folder_t *folder = staging->folder;
	step_t *done = NULL;
	bool sound;

	if(!staging->first)
		return true;
	/* Without this a crash could leave a file renamed, but empty. */
	sound = !syncfs(folder->descriptor) || file_fail(folder, NO_SPAN);
	sound = sound && !is_interrupted();
	for(step_t *step = staging->first; step && sound; step = step->next) {
		sound = take_step(folder->descriptor, step)
				|| file_fail(folder, step->path);
		if(sound)
			done = step;
		sound = sound && was_untouched(folder, step);
	}
	for(; !sound && done; done = done->previous)
		if(!take_back(folder->descriptor, done))
			staging->is_mixed = !file_fail(folder, done->path);
	return sound;
}

void staging_end(staging_t *staging)
{
	clear(staging->folder->descriptor);
	if(staging->is_open)
		sigprocmask(SIG_SETMASK, &staging->signals_before, NULL);
	staging->is_open = false;
}
