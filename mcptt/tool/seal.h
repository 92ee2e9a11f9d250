/* A seal is the last line of a document that an import wrote. It has a digest of
 * the file's path and content, so an edit or a copy breaks it. As each file
 * carries its own, no list of files can be lost or fall out of step. */
#ifndef MCPTT_TOOL_SEAL_H
#define MCPTT_TOOL_SEAL_H

#include "mcptt/base/buf.h"

/* In hexadecimal. */
span_t seal_digest(arena_t *arena, span_t path, span_t content);

/* Ends the document with its seal, and returns the digest. */
span_t seal_add(buf_t *document, span_t path);

/* The digest of a file whose seal is whole. Empty for any other. */
span_t seal_read(arena_t *arena, span_t path, span_t bytes);

/* Whether the file has a seal, whole or broken. */
bool seal_is_present(span_t bytes);

#endif
