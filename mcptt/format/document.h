/* Readers for the values in an operator's document. Each takes NULL for an
 * absent element, and records what is wrong in the report. */
#ifndef MCPTT_FORMAT_DOCUMENT_H
#define MCPTT_FORMAT_DOCUMENT_H

#include "mcptt/base/uri.h"
#include "mcptt/format/xml.h"

#define NO_LIMIT UINT64_MAX
#define DEFAULT_HANG_TIME 30000 /* T4 */

/* How many errors or warnings are kept for a reply. The log has them all. */
#define FIRST_FEW 24

/* What an identity in a document stands for. Another document must define it. */
typedef enum
{
	REFERS_TO_USER,
	REFERS_TO_MEMBER,
	REFERS_TO_DATA_MEMBER, /* follows the REFERS_TO_MEMBER of its entry */
	REFERS_TO_OWN_GROUP,   /* of which the profile's user must be a member */
	REFERS_TO_CONSTITUENT,
	REFERS_TO_EXCEPTED, /* a user or a group that a rule leaves out */
} referent_t;

typedef struct
{
	referent_t referent;
	span_t uri;
	int line;
} reference_t;

typedef struct
{
	arena_t *arena;
	span_t file;
	span_t bytes; /* the file's content */
	span_t error; /* the first: "file:line: cause" */
	size_t errors, warnings;
	span_t first_warnings[FIRST_FEW];
	reference_t *references;
	size_t reference_count;
} report_t;

/* Each goes to the log at once. Line 0 stands for the whole file. */
void report_error(report_t *report, int line, span_t cause);
void report_warning(report_t *report, int line, span_t cause);

/* An error, but only a warning if the element is doubtful: a guess of ours must
 * not stop a load. */
void report_mistake(report_t *report, const xml_t *node, span_t cause);

/* Has the loader check the identity, unless that is empty, once all documents are
 * read. */
void report_reference(
		report_t *report, const xml_t *node, referent_t referent, span_t uri);

uint64_t document_number(report_t *report, const xml_t *node, uint64_t absent);
bool document_boolean(report_t *report, const xml_t *node, bool absent);

/* An xs:duration, in milliseconds. */
uint64_t document_duration(
		report_t *report, const xml_t *node, uint64_t absent);

/* True if the element is present, unless its text says false. */
bool document_marker(report_t *report, const xml_t *node);

/* The identity in a uri-entry child, a uri attribute or the text. An <entry> may
 * stand around it. */
span_t document_identity(report_t *report, const xml_t *node);

/* Reads `text` as an identity. It is empty if the text is none. */
span_t document_as_uri(arena_t *arena, span_t text);

/* Likewise, and an error is reported at `node`. */
span_t document_uri(report_t *report, const xml_t *node, span_t text);

#endif
