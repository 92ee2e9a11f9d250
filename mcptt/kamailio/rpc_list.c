/* Pages and filters the results of the RPC commands that list. */
#include "mcptt/kamailio/rpc.h"
#include "mcptt/store/alarm.h"

#define DEFAULT_LIMIT 100

typedef struct
{
	span_t page, limit, filter;
} options_t;

/* The option that the argument sets, or NULL. No URI starts like one. */
static span_t *option_named(options_t *options, span_t name)
{
	if(span_eq(name, S("page")))
		return &options->page;
	if(span_eq(name, S("limit")))
		return &options->limit;
	return span_eq(name, S("filter")) ? &options->filter : NULL;
}

static bool read_count(span_t text, uint64_t *count)
{
	return !text.len || (span_number(text, UINT32_MAX, count) && *count);
}

static bool refuse_options(command_t *command)
{
	return command_fault(command, 400,
			S("A list takes page=NUMBER and limit=ROWS, which start at 1, and "
			  "filter=TEXT, each once"));
}

bool listing_begin(listing_t *listing, command_t *command, span_t *const *texts,
		size_t count)
{
	uint64_t page = 1, limit = DEFAULT_LIMIT;
	options_t options = {0};

	*listing = (listing_t){.command = command, .room = reply_room()};
	for(size_t i = 0; i < count; i++)
		*texts[i] = NO_SPAN;
	for(size_t given = 0;;) {
		span_t argument, value, *option;

		if(!command_text(command, &argument))
			return false;
		if(!argument.s)
			break;
		value = argument;
		option = option_named(&options, span_cut(&value, '='));
		if(option && !option->len && value.len)
			*option = value;
		else if(!option && given < count)
			*texts[given++] = argument;
		else
			return refuse_options(command);
	}
	if(!read_count(options.page, &page) || !read_count(options.limit, &limit))
		return refuse_options(command);
	listing->filter = options.filter;
	listing->skip = (page - 1) * limit;
	listing->limit = options.page.len || options.limit.len ? limit : UINT64_MAX;
	return true;
}

static span_t advice(const listing_t *listing)
{
	arena_t *arena = listing->command->ctx.arena;

	return CAT(arena, S("Only "), text_number(arena, listing->count),
			S(" rows fit in a reply. Add page=1, then page=2 and so on, and "
			  "perhaps limit=ROWS or filter=TEXT"));
}

static bool refuse_size(listing_t *listing)
{
	listing->ended = listing->failed = true;
	return command_fault(listing->command, 413, advice(listing));
}

/* One who asks for the whole list may have a client that reads more than kamcmd. */
static void outgrow_kamcmd(listing_t *listing, size_t size)
{
	reply_room_t *room = &listing->room;

	if(!room->is_kamcmds || listing->limit != UINT64_MAX || listing->filter.len
			|| listing->size + size <= room->for_rows)
		return;
	room->for_rows = SIZE_MAX;
	port_log(SAY_WARNING,
			CAT(listing->command->ctx.arena,
					S("a list is too big for kamcmd. "), advice(listing)));
}

static bool takes(
		listing_t *listing, const row_t *row, size_t size, size_t most)
{
	if(listing->ended
			|| (listing->filter.len && !row_holds(row, listing->filter)))
		return false;
	if(listing->skip) {
		listing->skip--;
		return false;
	}
	listing->size += size;
	if(listing->size > most)
		return refuse_size(listing);
	listing->ended = ++listing->count == listing->limit;
	return true;
}

void listing_add(listing_t *listing, const row_t *row)
{
	size_t size = room_for_row(&listing->room, row);

	outgrow_kamcmd(listing, size);
	if(takes(listing, row, size, listing->room.for_rows)
			&& !row_send(listing->command, listing->array, row))
		listing->ended = listing->failed = true;
}

bool listing_takes_text(listing_t *listing, const row_t *row, span_t text)
{
	const reply_room_t *room = &listing->room;

	return takes(listing, row, room_for_text(room, text), room->for_text);
}

bool listing_within(listing_t *listing, const row_t *row, const char *name)
{
	row_t frame = ROW(&listing->command->ctx);
	reply_room_t *room = &listing->room;

	row_list(&frame, name, NO_SPAN);
	listing->size = room_for_row(room, row) + room_for_row(room, &frame);
	room->indent += room->indent > 0;
	listing->array = row_add_array(
			listing->command, row_send(listing->command, NULL, row), name);
	return listing->array;
}

void listing_show(listing_t *listing, keys_t keys, show_f *show)
{
	ctx_t *ctx = &listing->command->ctx;

	/* If memory ran out some keys are missing, and the rest must not pass for
	 * all. */
	if(ctx_failed(ctx)) {
		command_fault(listing->command, 500, NO_SPAN);
		return;
	}
	for(size_t i = 0; i < keys.count && !listing->ended; i++) {
		ctx_t child = ctx_child(ctx);

		show(listing, &child, keys.items[i]);
		ctx_end(&child);
	}
}

void listing_show_kind(listing_t *listing, const kind_t *kind, show_f *show)
{
	keys_t ids = alarm_ids(&listing->command->ctx, kind);

	/* They come in the order of their deadlines, which each refresh changes. */
	spans_sort(ids.items, ids.count);
	listing_show(listing, ids, show);
}

void rpc_list_kind(rpc_t *rpc, void *c, const kind_t *kind, show_f *show)
{
	command_t command = command_begin(rpc, c);
	listing_t listing;

	if(listing_begin(&listing, &command, NULL, 0))
		listing_show_kind(&listing, kind, show);
	command_end(&command);
}
