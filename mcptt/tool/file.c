/* Locks a folder, reads whole files into an arena, and names a file in a
 * message. */
#include "mcptt/tool/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mcptt/store/documents.h"

/* There is no errno for that. */
#define NOT_REGULAR (-1)

static bool failed_with(int cause)
{
	errno = cause;
	return false;
}

/* The lock is on the folder itself, so it ends with the process and leaves no
 * file behind. */
bool folder_open(folder_t *folder, bool to_write)
{
	int kind = to_write ? LOCK_EX : LOCK_SH, cause;

	folder->descriptor =
			open(folder->path.s, O_RDONLY | O_CLOEXEC | O_DIRECTORY);
	if(folder->descriptor < 0)
		return false;
	if(!flock(folder->descriptor, kind | LOCK_NB))
		return true;
	if(errno == EWOULDBLOCK) {
		FILE_SAY(SAY_NOTICE, folder, NO_SPAN,
				S("waiting for another mcpttctl to finish"));
		if(!flock(folder->descriptor, kind))
			return true;
	}
	cause = errno;
	folder_close(folder);
	return failed_with(cause);
}

void folder_close(folder_t *folder)
{
	if(folder->descriptor >= 0)
		close(folder->descriptor);
	folder->descriptor = -1;
}

bool file_read_all(arena_t *arena, int file, span_t *bytes)
{
	buf_t out = BUF(arena);
	struct stat status;
	ssize_t got;

	if(fstat(file, &status) < 0)
		return false;
	if(status.st_size > MAX_FILE_SIZE)
		return failed_with(EFBIG);
	do {
		if(!buf_reserve(&out, out.len ? 1 : (size_t)status.st_size + 1))
			return failed_with(ENOMEM);
		got = read(file, out.s + out.len, out.capacity - out.len - 1);
		if(got < 0)
			return false;
		out.len += (size_t)got;
		if(out.len > MAX_FILE_SIZE)
			return failed_with(EFBIG);
	} while(got);
	*bytes = buf_span(&out);
	return true;
}

bool file_read(
		arena_t *arena, const folder_t *folder, span_t path, span_t *bytes)
{
	/* Without O_NONBLOCK a FIFO would hang us. */
	int file = openat(
			folder->descriptor, path.s, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct stat status;
	bool sound;
	int cause;

	if(file < 0)
		return false;
	sound = !fstat(file, &status)
			&& (S_ISREG(status.st_mode) || failed_with(NOT_REGULAR))
			&& file_read_all(arena, file, bytes);
	cause = errno;
	close(file);
	return sound || failed_with(cause);
}

void file_say(loudness_t level, const folder_t *folder, span_t path,
		const span_t *texts, size_t count)
{
	arena_t arena = {0};
	buf_t out = BUF(&arena);

	if(folder)
		buf_put(&out, folder->path);
	if(out.len && path.len && out.s[out.len - 1] != '/')
		buf_char(&out, '/');
	BUF_ADD(&out, path, S(": "));
	buf_put_all(&out, texts, count);
	port_log(level, span_or(buf_span(&out), S("out of memory")));
	arena_free(&arena);
}

bool file_fail(const folder_t *folder, span_t path)
{
	FILE_SAY(SAY_ERROR, folder, path,
			errno == NOT_REGULAR ? S("not a regular file")
								 : span_of(strerror(errno)));
	return false;
}
