/* Works out how much of a list fits in a reply. Kamailio's RPC interface does
 * not tell. Beyond the limit kamcmd says only "reply too big", and a datagram
 * is lost. */
#include "mcptt/kamailio/rpc.h"

#include "core/pt.h"

/* What kamcmd reads at most, and jsonrpcs can send as a datagram. */
#define REPLY_SIZE ((size_t)128 * 1024)
#define BINRPC_OVERHEAD 9
#define JSON_OVERHEAD 128
#define BRACKETS_SIZE 2

static size_t size_parameter(char *module, char *name)
{
	int value = parameter_of(module, name, 0);

	return value > 0 ? (size_t)value : 0;
}

reply_room_t reply_room(void)
{
	size_t body = size_parameter("ctl", "binrpc_max_body_size");

	if(!strcmp(my_desc(), "JSONRPCS DATAGRAM"))
		return (reply_room_t){.for_rows = REPLY_SIZE - JSON_OVERHEAD,
				.for_text = REPLY_SIZE - JSON_OVERHEAD,
				.json = true,
				.indent = size_parameter("jsonrpcs", "pretty_format") ? 3 : 0};
	if(!body || strcmp(my_desc(), "ctl handler") != 0)
		return (reply_room_t){.for_rows = SIZE_MAX, .for_text = SIZE_MAX};
	/* ctl does not count structures against its own limit. An operator who has
	 * raised that beyond what kamcmd reads has another client. */
	return (reply_room_t){.for_rows = body > REPLY_SIZE
											  ? SIZE_MAX
											  : REPLY_SIZE - BINRPC_OVERHEAD,
			.for_text = body - BINRPC_OVERHEAD,
			.is_kamcmds = true};
}

size_t room_for_text(const reply_room_t *room, span_t text)
{
	size_t size = text.len;

	for(size_t i = 0; room->json && i < text.len; i++)
		size += text.s[i] == '"' || text.s[i] == '\\';
	return size;
}

/* In binrpc a byte for the type comes first, and leading zero bytes are left out. */
static size_t number_size(const reply_room_t *room, size_t number)
{
	size_t size = 1;

	if(room->json)
		while(number /= 10)
			size++;
	else
		for(; number; number >>= 8)
			size++;
	return size;
}

/* In JSON it has quotes, a colon or comma, and perhaps a space. In binrpc it ends
 * in NUL, and its length follows the type unless it is short. */
static size_t text_size(const reply_room_t *room, span_t text)
{
	size_t size = room_for_text(room, text) + 1;

	if(room->json)
		return size + 2 + (room->indent > 0);
	return size + (size < 8 ? 1 : number_size(room, size));
}

size_t room_for_row(const reply_room_t *room, const row_t *row)
{
	size_t size = BRACKETS_SIZE + room->indent + (room->indent > 0);

	for(size_t i = 0; i < row->count; i++) {
		const struct row_field *field = &row->fields[i];
		size_t separator = room->json + (room->indent > 0);

		size += room->indent + text_size(room, span_of(field->name));
		if(field->kind == ROW_TEXT) {
			size += text_size(room, field->text);
		} else if(field->kind == ROW_NUMBER) {
			size += number_size(room, (size_t)field->number) + separator;
		} else {
			size += BRACKETS_SIZE + separator;
			LIST_EACH(item, field->text)
				size += text_size(room, item);
		}
	}
	return size;
}
