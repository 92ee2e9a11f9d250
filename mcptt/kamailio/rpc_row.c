/* Builds and sends the rows, or structures, in the results of RPC commands. */
#include "mcptt/kamailio/rpc.h"

static void add(row_t *row, struct row_field field)
{
	if(PUSH(row->arena, row->fields, row->count))
		row->fields[row->count - 1] = field;
}

void row_text(row_t *row, const char *name, span_t text)
{
	if(text.len)
		add(row, (struct row_field){name, ROW_TEXT, text, 0});
}

void row_flag(row_t *row, const char *name, bool value)
{
	row_text(row, name, value ? S("yes") : S("no"));
}

void row_number(row_t *row, const char *name, uint64_t number)
{
	/* kamcmd knows no wider type. */
	add(row, (struct row_field){name, ROW_NUMBER, NO_SPAN,
					 number < INT_MAX ? (int)number : INT_MAX});
}

void row_list(row_t *row, const char *name, span_t list)
{
	add(row, (struct row_field){name, ROW_LIST, list, 0});
}

void row_time_left(row_t *row, const char *name, uint64_t now, uint64_t time)
{
	row_number(row, name, time > now ? (time - now + 999) / SECONDS(1) : 0);
}

bool row_holds(const row_t *row, span_t text)
{
	for(size_t i = 0; i < row->count; i++)
		for(span_t rest = row->fields[i].text; rest.len;
				rest = span_skip(rest, 1))
			if(span_starts(rest, text))
				return true;
	return false;
}

void *row_add_array(command_t *command, void *object, const char *name)
{
	void *array;

	if(!object)
		return NULL;
	if(command->rpc->struct_add(object, "[", name, &array) >= 0)
		return array;
	command_fault(command, 500, NO_SPAN);
	return NULL;
}

/* ctl has a fixed buffer for each array, so say how much it did not take. */
static void send_list(command_t *command, void *object, void *array,
		const struct row_field *field)
{
	int omitted = 0;

	LIST_EACH(item, field->text) {
		str text = to_str(item);

		if(omitted || command->rpc->array_add(array, "S", &text) < 0)
			omitted++;
	}
	if(omitted)
		command->rpc->struct_add(object, "d",
				CAT(command->ctx.arena, span_of(field->name), S("_omitted")).s,
				omitted);
}

void *row_send(command_t *command, void *array, const row_t *row)
{
	rpc_t *rpc = command->rpc;
	void *object;

	if(row->arena->failed
			|| (array ? rpc->array_add(array, "{", &object)
					  : rpc->add(command->c, "{", &object))
					   < 0) {
		command_fault(command, 500, NO_SPAN);
		return NULL;
	}
	for(size_t i = 0; i < row->count; i++) {
		const struct row_field *field = &row->fields[i];
		str text = to_str(field->text);

		if(field->kind == ROW_TEXT) {
			rpc->struct_add(object, "S", field->name, &text);
		} else if(field->kind == ROW_NUMBER) {
			rpc->struct_add(object, "d", field->name, field->number);
		} else {
			void *items = row_add_array(command, object, field->name);

			if(!items)
				return NULL;
			send_list(command, object, items, field);
		}
	}
	return object;
}
