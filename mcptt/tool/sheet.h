/* A table from a CSV file: the rows below its header, with the cells of the
 * columns that the caller names. */
#ifndef MCPTT_TOOL_SHEET_H
#define MCPTT_TOOL_SHEET_H

#include "mcptt/base/buf.h"

#define SHEET_MAX_COLUMNS 5
/* Further errors are counted, but not logged. */
#define SHEET_MAX_ERRORS 100

typedef struct
{
	span_t name;
	span_t aliases; /* a list; they count only if no column has the name */
	bool required;
} column_t;

typedef struct sheet_row
{
	struct sheet_row *next;
	/* From 1. They differ after a cell with a line break. */
	size_t number, line;
	/* In the order of the caller's columns, and trimmed. Each run of white space
	 * is one space, or one LF if it had a line break. */
	span_t cells[SHEET_MAX_COLUMNS];
} sheet_row_t;

typedef struct
{
	arena_t *arena;
	span_t file;
	sheet_row_t *rows;
	size_t count;
	size_t errors;
} sheet_t;

#define SHEET_EACH(row, sheet) \
	for(const sheet_row_t *(row) = (sheet)->rows; (row); (row) = (row)->next)

/* Fills in a sheet that has its arena and its file's name. The first column says
 * what a row is about, the second is its name, and the third has texts that many
 * rows share. A row with an error is left out. */
void sheet_read(
		sheet_t *sheet, span_t bytes, const column_t *columns, size_t count);

/* These log "file: row 7: " and the texts. `row` is NULL for the whole file. */
#define SHEET_ERROR(sheet, row, ...) \
	sheet_report(sheet, row, true, SPANS(__VA_ARGS__))
#define SHEET_WARNING(sheet, row, ...) \
	sheet_report(sheet, row, false, SPANS(__VA_ARGS__))
void sheet_report(sheet_t *sheet, const sheet_row_t *row, bool is_error,
		const span_t *texts, size_t count);

/* A cell's text for a message: in quotes, and cut short if it is long. */
span_t sheet_quote(const sheet_t *sheet, span_t cell);

#endif
