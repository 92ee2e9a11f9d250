/* Locking a folder, reading files, and reporting what goes wrong with them. */
#ifndef MCPTT_TOOL_FILE_H
#define MCPTT_TOOL_FILE_H

#include "mcptt/base/port.h"
#include "mcptt/base/buf.h"

/* An open folder. Paths within it are relative, and end in NUL. */
typedef struct
{
	int descriptor; /* negative if the folder does not exist */
	span_t path;
} folder_t;

/* Opens the folder at its path, and waits for its lock. A writer has that alone.
 * Returns false with errno set. */
bool folder_open(folder_t *folder, bool to_write);
void folder_close(folder_t *folder);

/* Reads an open file or pipe to its end. Returns false with errno set. */
bool file_read_all(arena_t *arena, int file, span_t *bytes);

/* Likewise for a regular file in the folder. */
bool file_read(
		arena_t *arena, const folder_t *folder, span_t path, span_t *bytes);

/* Logs "folder/path: " and the texts. Either of the two may be absent. */
#define FILE_SAY(level, folder, path, ...) \
	file_say(level, folder, path, SPANS(__VA_ARGS__))
void file_say(loudness_t level, const folder_t *folder, span_t path,
		const span_t *texts, size_t count);

/* Logs errno as an error of that file, and returns false. */
bool file_fail(const folder_t *folder, span_t path);

#endif
