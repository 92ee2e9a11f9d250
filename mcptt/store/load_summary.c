/* Fits the errors and warnings of a load into the little room that a reply has. */
#include "mcptt/base/utf8.h"
#include "mcptt/store/compile.h"

#define SEPARATOR "; "
#define ELLIPSIS "..."
/* A cause that is cut shorter than this tells nothing. */
#define SHORTEST_CAUSE 10

static span_t without_folder(span_t text, span_t folder)
{
	span_t rest = span_skip(text, folder.len);

	return span_starts(rest, S("/")) && span_starts_exactly(text, folder)
				   ? span_skip(rest, 1)
				   : text;
}

/* A finding starts with the files that it names, which are two for a duplicate. */
typedef struct
{
	span_t files, cause;
} finding_t;

static finding_t split(arena_t *arena, span_t text, span_t folder)
{
	span_t rest = without_folder(text, folder);
	const char *colon = span_find(rest, S(": "));
	finding_t found = {rest, NO_SPAN};
	const char *comma;

	if(!colon)
		return found;
	found.files = span_range(rest.s, colon);
	found.cause = span_skip(rest, found.files.len + 2);
	if(!span_starts(found.cause, S(DUPLICATE_OF)))
		return found;
	rest = without_folder(span_skip(found.cause, strlen(DUPLICATE_OF)), folder);
	comma = span_find(rest, S(DUPLICATE_DEFINES));
	if(comma) {
		span_t other = span_range(rest.s, comma);

		found.files = CAT(arena, found.files, S(" and "), other);
		found.cause = CAT(arena, S("both define "),
				span_skip(rest, other.len + strlen(DUPLICATE_DEFINES)));
	}
	return found;
}

static span_t shortened(arena_t *arena, span_t text, size_t room)
{
	if(text.len <= room)
		return text;
	return CAT(arena, utf8_clip(text, room - strlen(ELLIPSIS)), S(ELLIPSIS));
}

/* Lists the first `count` broken files, with that much of each cause. */
static span_t list_files(arena_t *arena, const loaded_t *loaded, span_t folder,
		size_t count, size_t cause_room)
{
	buf_t text = BUF(arena);
	size_t total = count < loaded->broken_files ? loaded->broken_files
												: loaded->errors;

	for(size_t i = 0; i < count; i++) {
		finding_t error = split(arena, loaded->first_errors[i], folder);

		buf_item(&text, S(SEPARATOR), error.files);
		if(cause_room && error.cause.len)
			BUF_ADD(&text, S(": "), shortened(arena, error.cause, cause_room));
	}
	if(count < total)
		BUF_ADD(&text, S(SEPARATOR), text_number(arena, total - count),
				S(" more in the log"));
	return buf_span(&text);
}

span_t loaded_fault(
		arena_t *arena, const loaded_t *loaded, span_t folder, size_t room)
{
	size_t count =
			loaded->broken_files < FIRST_FEW ? loaded->broken_files : FIRST_FEW;
	span_t text;

	if(loaded->errors == 1 && loaded->error.len <= room)
		return loaded->error;
	for(size_t cause = room; cause >= SHORTEST_CAUSE; cause--) {
		text = list_files(arena, loaded, folder, count, cause);
		if(text.len <= room)
			return span_or(text, S("out of memory"));
	}
	do
		text = list_files(arena, loaded, folder, count, 0);
	while(text.len > room && --count);
	return shortened(arena, text, room);
}

keys_t loaded_warnings(arena_t *arena, const loaded_t *loaded, span_t folder,
		size_t room_for_each)
{
	keys_t texts = {0};

	for(size_t i = 0; i < loaded->warnings && i < FIRST_FEW; i++)
		if(PUSH(arena, texts.items, texts.count))
			texts.items[i] = shortened(arena,
					without_folder(loaded->first_warnings[i], folder),
					room_for_each);
	return texts;
}
