/* Finds out why an SQLite file cannot be used. db_sqlite tells its caller only
 * that it failed, and logs no more than "disk I/O error" for a full disk. */
#include "mcptt/kamailio/internal.h"

#include <fcntl.h>
#include <sys/stat.h>

/* More than SQLite needs beside a database, to open it. */
#define PROBE_SIZE ((off_t)64 * 1024)

/* As Kamailio reads the URL: the path starts after the third slash. */
static span_t path_in(arena_t *arena, span_t url)
{
	for(int i = 0; i < 3; i++)
		span_cut(&url, '/');
	return CAT(arena, span_cut(&url, '?'));
}

static span_t folder_of(arena_t *arena, span_t path)
{
	while(path.len && path.s[path.len - 1] != '/')
		path.len--;
	path.len -= path.len > 1;
	return CAT(arena, path);
}

static span_t mount_point(arena_t *arena, span_t folder)
{
	struct stat here, above;

	while(folder.len > 1 && stat(folder.s, &here) == 0
			&& stat(folder_of(arena, folder).s, &above) == 0
			&& here.st_dev == above.st_dev)
		folder = folder_of(arena, folder);
	return folder;
}

/* Returns 0, or the error that a new file beside the database meets. */
static int try_to_write(span_t path)
{
	char name[PATH_MAX];
	int file, error;

	if(snprintf(name, sizeof(name), "%s-XXXXXX", path.s) >= (int)sizeof(name))
		return ENAMETOOLONG;
	file = mkstemp(name);
	if(file < 0)
		return errno;
	unlink(name);
	error = posix_fallocate(file, 0, PROBE_SIZE);
	close(file);
	return error;
}

static span_t disk_problem(arena_t *arena, span_t path)
{
	char real[PATH_MAX];
	span_t folder = folder_of(arena, path);
	int error = try_to_write(path);

	if(!error)
		return NO_SPAN;
	if((error == ENOSPC || error == EDQUOT) && realpath(folder.s, real))
		return CAT(arena, S("the disk mounted at "),
				mount_point(arena, span_of(real)), S(" is full, so "), path,
				S(" cannot be opened"));
	return CAT(arena, S("cannot write beside "), path, S(": "),
			span_of(strerror(error)));
}

span_t sqlite_file_problem(arena_t *arena, span_t url)
{
	span_t given = path_in(arena, url), path = given;
	char folder[PATH_MAX];
	struct stat file;

	if(given.len && given.s[0] != '/' && getcwd(folder, sizeof(folder)))
		path = CAT(arena, span_of(folder), folder[1] ? S("/") : NO_SPAN, given);
	if(!given.len || arena->failed)
		return NO_SPAN;
	/* The driver makes an empty file where it finds none. */
	if(path.len > given.len + 1 && (stat(path.s, &file) < 0 || !file.st_size))
		return CAT(arena, S("there is no database at "), path,
				S(". A path after sqlite:/// is relative to Kamailio's working "
				  "directory; an absolute one makes four slashes, as in "
				  "sqlite:////var/lib/kamailio/mcptt.db"));
	return disk_problem(arena, path);
}
