/* Finds a CSV file's delimiter and header, and reads its rows with libcsv. */
#include "mcptt/tool/sheet.h"

#include <csv.h>

#include "mcptt/base/port.h"
#include "mcptt/base/uri.h"
#include "mcptt/base/utf8.h"
#include "mcptt/tool/encoding.h"

#define MAX_ROWS_ABOVE_HEADER 100
#define MAX_CELLS 20000 /* in a row; more than a spreadsheet has columns */
#define MAX_QUOTED 80
#define ABSENT SIZE_MAX

typedef struct
{
	span_t rest;
	char delimiter;
	size_t number, line; /* how many rows and lines have been read */
} cursor_t;

/* A row with all its cells. */
typedef struct
{
	arena_t arena[1];
	sheet_row_t place;
	span_t *cells;
	size_t count;
	size_t used; /* up to the last cell that is not empty */
	bool ended, misquoted;
} record_t;

typedef struct
{
	const column_t *columns;
	size_t count;
	cursor_t start; /* just before the header */
	size_t at[SHEET_MAX_COLUMNS];
	size_t required_found, width;
	bool heads_table; /* it names several columns, and the next row has several */
} header_t;

void sheet_report(sheet_t *sheet, const sheet_row_t *row, bool is_error,
		const span_t *texts, size_t count)
{
	arena_t arena = {0};
	buf_t out = BUF(&arena);

	sheet->errors += is_error;
	if(is_error && sheet->errors > SHEET_MAX_ERRORS)
		return;
	BUF_ADD(&out, sheet->file, S(": "));
	if(row) {
		BUF_ADD(&out, S("row "), text_number(&arena, row->number));
		if(row->line != row->number)
			BUF_ADD(&out, S(" (line "), text_number(&arena, row->line), S(")"));
		buf_put(&out, S(": "));
	}
	buf_put_all(&out, texts, count);
	port_log(is_error ? SAY_ERROR : SAY_WARNING,
			span_or(buf_span(&out), S("out of memory")));
	arena_free(&arena);
}

span_t sheet_quote(const sheet_t *sheet, span_t cell)
{
	span_t shown = utf8_clip(cell, MAX_QUOTED);

	return CAT(sheet->arena, S("\""), shown,
			shown.len < cell.len ? S("...\"") : S("\""));
}

static span_t squeezed(arena_t *arena, span_t text)
{
	buf_t out = BUF(arena);
	char gap = 0;

	text = span_trim(text);
	for(size_t i = 0; i < text.len; i++) {
		if(is_space(text.s[i])) {
			gap = gap == '\n' || text.s[i] == '\n' ? '\n' : ' ';
			continue;
		}
		if(gap)
			buf_char(&out, gap);
		buf_char(&out, text.s[i]);
		gap = 0;
	}
	return buf_span(&out);
}

static void on_cell(void *text, size_t length, void *argument)
{
	record_t *record = argument;
	span_t *cell = NULL;

	if(record->count < MAX_CELLS)
		cell = PUSH(record->arena, record->cells, record->count);
	else if(length)
		cell = &record->cells[MAX_CELLS - 1];
	if(!cell)
		return;
	*cell = squeezed(record->arena, (span_t){text, length});
	if(cell->len)
		record->used = record->count;
}

static void on_end(int terminator, void *record)
{
	(void)terminator;
	((record_t *)record)->ended = true;
}

/* Feeds the parser one row, and returns its size. People type a quote within a
 * plain cell, and that can mean only itself. But a quoted cell must end well, or
 * it would swallow the rows below it. */
static size_t parse_row(span_t text, char delimiter, record_t *record)
{
	struct csv_parser parser;
	size_t size = 0;

	csv_init(&parser, 0);
	csv_set_delim(&parser, (unsigned char)delimiter);
	csv_set_blk_size(&parser, 1000);
	while(size < text.len && !record->ended) {
		csv_set_opts(&parser, CSV_REPALL_NL | (parser.quoted ? CSV_STRICT : 0));
		if(!csv_parse(&parser, text.s + size, 1, on_cell, on_end, record))
			break;
		size++;
		csv_set_blk_size(&parser, 1000 + size);
	}
	record->arena->failed |= csv_error(&parser) > CSV_EPARSE;
	csv_free(&parser);
	return size;
}

/* Replaces `record` by the next one that is not empty. After a wrong quote, the
 * reading goes on at the next line. At the end it frees the record. */
static bool next_record(sheet_t *sheet, cursor_t *cursor, record_t *record)
{
	do {
		size_t size;

		arena_free(record->arena);
		*record = (record_t){.place = {.number = ++cursor->number,
									 .line = cursor->line + 1}};
		if(!cursor->rest.len || sheet->arena->failed)
			return false;
		size = parse_row(cursor->rest, cursor->delimiter, record);
		sheet->arena->failed |= record->arena->failed;
		record->misquoted = !record->ended;
		do {
			size_t taken = span_cut(&cursor->rest, '\n').len + 1;

			cursor->line++;
			size -= taken < size ? taken : size;
		} while(size && record->ended);
	} while(!record->used && !record->misquoted);
	return true;
}

static span_t cell_at(const record_t *record, size_t at)
{
	return at < record->count ? record->cells[at] : NO_SPAN;
}

/* Whether the cell is that name, whatever its case and its punctuation. */
static bool is_named(span_t cell, span_t name)
{
	size_t matched = 0;

	for(size_t i = 0; i < cell.len; i++)
		if(matched < name.len && lower(cell.s[i]) == name.s[matched])
			matched++;
		else if(!span_chr(S(" \n_-:*()"), cell.s[i]))
			return false;
	return matched == name.len;
}

static size_t position_of(const record_t *record, span_t name, size_t from)
{
	for(size_t at = from; at < record->used; at++)
		if(is_named(record->cells[at], name))
			return at;
	return ABSENT;
}

/* Takes the record as the header, and finds the columns in it. */
static void match_header(header_t *header, const record_t *record)
{
	header->required_found = 0;
	header->width = record->used;
	for(size_t i = 0; i < header->count; i++) {
		header->at[i] = position_of(record, header->columns[i].name, 0);
		LIST_EACH(alias, header->columns[i].aliases)
			if(header->at[i] == ABSENT)
				header->at[i] = position_of(record, alias, 0);
		header->required_found +=
				header->columns[i].required && header->at[i] != ABSENT;
	}
}

static size_t columns_found(const header_t *header)
{
	size_t found = 0;

	for(size_t i = 0; i < header->count; i++)
		found += header->at[i] != ABSENT;
	return found;
}

static bool next_has_cells(sheet_t *sheet, cursor_t cursor)
{
	record_t record = {0};
	bool has_cells = next_record(sheet, &cursor, &record) && record.count > 1;

	arena_free(record.arena);
	return has_cells;
}

/* Of two tables the upper one counts, or its rows would pass for a title. */
static bool is_better(const header_t *header, const header_t *best)
{
	if(header->required_found != best->required_found)
		return header->required_found > best->required_found;
	if(header->heads_table != best->heads_table)
		return header->heads_table;
	return header->heads_table ? header->start.line < best->start.line
							   : columns_found(header) > columns_found(best);
}

static void find_header(sheet_t *sheet, cursor_t cursor, header_t *best)
{
	record_t record = {0};

	for(size_t tried = 0; tried <= MAX_ROWS_ABOVE_HEADER; tried++) {
		header_t header = *best;

		header.start = cursor;
		if(!next_record(sheet, &cursor, &record))
			break;
		match_header(&header, &record);
		header.heads_table =
				columns_found(&header) > 1 && next_has_cells(sheet, cursor);
		if(!record.misquoted && is_better(&header, best))
			*best = header;
	}
	arena_free(record.arena);
}

/* Excel takes the delimiter from a first line such as "sep=;", and does not show
 * that line as a row. Returns the delimiters to try. */
static span_t read_delimiters(cursor_t *cursor)
{
	span_t rest = cursor->rest;
	span_t line = span_cut(&rest, '\n');

	line = span_skip(line, span_starts(line, S("\"")));
	if(!span_starts(line, S("sep=")) || line.len == strlen("sep="))
		return S(",;\t");
	*cursor = (cursor_t){.rest = rest, .line = 1};
	return (span_t){line.s + strlen("sep="), 1};
}

static span_t required_names(const sheet_t *sheet, const header_t *header)
{
	buf_t names = BUF(sheet->arena);

	for(size_t i = 0; i < header->count; i++)
		if(header->columns[i].required)
			buf_item(&names, S(", "), header->columns[i].name);
	return buf_span(&names);
}

/* Whether the cell has as good a claim to the column as the one that got it. */
static bool is_rival(const column_t *column, span_t cell, span_t chosen)
{
	bool is_alias = false;

	LIST_EACH(alias, column->aliases)
		is_alias |= cell.len && is_named(cell, alias);
	return is_named(cell, column->name)
		   || (is_alias && !is_named(chosen, column->name));
}

static void check_header(
		sheet_t *sheet, const header_t *header, const record_t *record)
{
	for(size_t i = 0; i < header->count; i++)
		if(header->at[i] == ABSENT && header->columns[i].required)
			SHEET_ERROR(sheet, &record->place, S("the header has no column "),
					sheet_quote(sheet, header->columns[i].name));
	for(size_t at = 0; at < record->used; at++) {
		bool known = !record->cells[at].len;

		for(size_t i = 0; i < header->count; i++) {
			known |= header->at[i] == at;
			if(header->at[i] != ABSENT && header->at[i] != at
					&& is_rival(&header->columns[i], record->cells[at],
							record->cells[header->at[i]]))
				SHEET_ERROR(sheet, &record->place,
						S("the header has the column "),
						sheet_quote(sheet, header->columns[i].name),
						S(" twice, as "),
						sheet_quote(sheet, record->cells[header->at[i]]),
						S(" and as "), sheet_quote(sheet, record->cells[at]));
		}
		if(!known && !sheet->errors)
			SHEET_WARNING(sheet, &record->place, S("the column "),
					sheet_quote(sheet, record->cells[at]), S(" is ignored"));
	}
}

/* Whether a row below the header has the record's text in that column. */
static bool recurs(const sheet_t *sheet, const header_t *header,
		const record_t *record, size_t column)
{
	span_t cell = cell_at(record, header->at[column]);

	SHEET_EACH(row, sheet)
	if(cell.len && span_is(cell, row->cells[column]))
		return true;
	return false;
}

/* Sorting a sheet can move its header down. The rows above it would then pass
 * for a title, and their users would be removed. */
static void check_title(sheet_t *sheet, cursor_t cursor, const header_t *header)
{
	record_t record = {0};

	cursor.delimiter = header->start.delimiter;
	while(next_record(sheet, &cursor, &record)
			&& record.place.number <= header->start.number) {
		span_t subject = cell_at(&record, header->at[0]);
		bool has_more = cell_at(&record, header->at[1]).len
						|| cell_at(&record, header->at[2]).len;
		bool is_id = span_chr(subject, '@');

		if(!subject.len || span_chr(subject, ' '))
			continue;
		if((is_id && has_more) || recurs(sheet, header, &record, 2))
			SHEET_ERROR(sheet, &record.place, sheet_quote(sheet, subject),
					S(" is above the header; move the header to the top"));
		else if(is_id || has_more)
			SHEET_WARNING(sheet, &record.place, sheet_quote(sheet, subject),
					S(" is above the header, so it is taken as a title"));
	}
	arena_free(record.arena);
}

/* Whether the record heads a table of another kind, as "group,name,type" does
 * below the users. */
static bool starts_other_table(const header_t *header, const header_t *again)
{
	return again->at[1] != ABSENT && again->at[2] != ABSENT
		   && again->at[2] == header->at[0];
}

/* A sheet that was pasted together has its header again further down. */
static bool repeats_header(
		sheet_t *sheet, const header_t *header, const record_t *record)
{
	header_t again = *header;

	match_header(&again, record);
	if(!starts_other_table(header, &again)
			&& (again.required_found < header->required_found
					|| columns_found(&again) < 2))
		return false;
	if(memcmp(again.at, header->at, sizeof(again.at)) != 0)
		SHEET_ERROR(sheet, &record->place,
				S("a second header has other columns, or another order"));
	return true;
}

static bool is_data(
		sheet_t *sheet, const header_t *header, const record_t *record)
{
	if(record->misquoted) {
		SHEET_ERROR(sheet, &record->place,
				S("a quoted cell does not end in a quote; within such a cell, "
				  "write a quote twice"));
		return false;
	}
	if(repeats_header(sheet, header, record))
		return false;
	if(record->used > header->width) {
		SHEET_ERROR(sheet, &record->place,
				S("there are more cells than the header has columns: "),
				sheet_quote(sheet, record->cells[record->used - 1]),
				S("; put quotes around a cell that contains "),
				header->start.delimiter == '\t'
						? S("a tab")
						: sheet_quote(
								sheet, (span_t){&header->start.delimiter, 1}));
		return false;
	}
	for(size_t i = 0; i < header->count; i++)
		if(header->columns[i].required && header->at[i] >= record->count)
			SHEET_WARNING(sheet, &record->place,
					S("it ends before the column "),
					sheet_quote(sheet, header->columns[i].name),
					S(", which is taken as empty"));
	return true;
}

/* "bob,Smith, Bob," and "bob,Bob,fire," have the same form. Where every row ends
 * in a delimiter, only the first is named. */
static void warn_if_shifted(sheet_t *sheet, const header_t *header,
		const record_t *record, size_t count_above)
{
	if(record->count > count_above && record->used == header->width)
		SHEET_WARNING(sheet, &record->place,
				S("it has an empty cell too many; check that "),
				sheet_quote(sheet, record->cells[record->used - 1]),
				S(" belongs in the last column"));
}

/* A heading that is merged over several columns is saved above the first. */
static bool warn_if_unheaded(sheet_t *sheet, const header_t *header,
		const record_t *headings, const record_t *record)
{
	for(size_t i = 0; i < header->count; i++)
		for(size_t at = header->at[i]; at < record->used && ++at < record->used
									   && !cell_at(headings, at).len;)
			if(record->cells[at].len) {
				SHEET_WARNING(sheet, &record->place,
						sheet_quote(sheet, record->cells[at]),
						S(" is in a column without a heading; all such cells "
						  "are ignored"));
				return true;
			}
	return false;
}

static void read_rows(sheet_t *sheet, const header_t *header)
{
	cursor_t cursor = header->start;
	sheet_row_t **last = &sheet->rows;
	record_t headings = {0}, record = {0};
	size_t errors_before = sheet->errors, count_above;
	bool has_warned = false;

	if(next_record(sheet, &cursor, &headings))
		check_header(sheet, header, &headings);
	count_above = headings.count;
	if(sheet->errors > errors_before)
		cursor.rest = NO_SPAN;
	while(next_record(sheet, &cursor, &record)) {
		sheet_row_t *row = is_data(sheet, header, &record)
								   ? NEW(sheet->arena, sheet_row_t)
								   : NULL;

		/* Each wrong quote can make us read all the rest of the file. */
		if(sheet->errors > SHEET_MAX_ERRORS)
			cursor.rest = NO_SPAN;
		if(!row)
			continue;
		warn_if_shifted(sheet, header, &record, count_above);
		has_warned = has_warned
					 || warn_if_unheaded(sheet, header, &headings, &record);
		count_above =
				record.count > header->width ? record.count : header->width;
		*row = record.place;
		for(size_t i = 0; i < header->count; i++)
			row->cells[i] = encoding_composed(
					sheet->arena, cell_at(&record, header->at[i]));
		*last = row;
		last = &row->next;
		sheet->count++;
	}
	arena_free(headings.arena);
}

static void read_text(sheet_t *sheet, span_t text, header_t header)
{
	cursor_t top = {.rest = text};
	span_t delimiters = read_delimiters(&top);

	for(size_t i = 0; i < delimiters.len; i++) {
		top.delimiter = delimiters.s[i];
		find_header(sheet, top, &header);
	}
	if(header.required_found) {
		read_rows(sheet, &header);
		check_title(sheet, top, &header);
	} else if(!sheet->arena->failed) {
		SHEET_ERROR(sheet, NULL,
				span_trim(text).len ? NO_SPAN : S("the file is empty: "),
				S("no row is a header with the columns "),
				required_names(sheet, &header),
				S(", divided by commas, semicolons or tabs"));
	}
}

void sheet_read(
		sheet_t *sheet, span_t bytes, const column_t *columns, size_t count)
{
	arena_t arena = {0};
	decoded_t decoded = encoding_decode(&arena, bytes);
	header_t header = {.columns = columns, .count = count};

	for(size_t i = 0; i < SHEET_MAX_COLUMNS; i++)
		header.at[i] = ABSENT;
	if(arena.failed)
		sheet->arena->failed = true;
	else if(decoded.fault && decoded.line)
		SHEET_ERROR(sheet, NULL, S("line "), text_number(&arena, decoded.line),
				S(" "), span_of(decoded.fault));
	else if(decoded.fault)
		SHEET_ERROR(sheet, NULL, span_of(decoded.fault));
	else
		read_text(sheet, decoded.text, header);
	arena_free(&arena);
}
