/* Reads the arguments of RPC commands, and sends their faults. */
#include "mcptt/kamailio/rpc.h"

command_t command_begin(rpc_t *rpc, void *c)
{
	return (command_t){.rpc = rpc, .c = c, .ctx = work_begin()};
}

void command_end(command_t *command)
{
	work_end(&command->ctx);
}

bool command_fault(command_t *command, int status, span_t text)
{
	text = span_or(text, S("Out of memory"));
	command->rpc->fault(command->c, status, "%.*s", (int)text.len, text.s);
	return false;
}

/* kamcmd sends whatever looks like a number as one. That loses leading zeros, a
 * plus sign and all beyond 32 bits, so the text cannot be got back. */
bool command_text(command_t *command, span_t *text)
{
	arena_t *arena = command->ctx.arena;
	str value = STR_NULL;
	double number;

	*text = (span_t){0};
	command->taken++;
	if(command->rpc->scan(command->c, "*S", &value) == 1) {
		*text = span_or(CAT(arena, from_str(&value)), NO_SPAN);
		return !arena->failed || command_fault(command, 500, NO_SPAN);
	}
	/* Another type fails just as an absent argument does. */
	if(command->rpc->scan(command->c, "*.f", &number) != 1)
		return true;
	return command_fault(command, 400,
			CAT(arena, S("Argument "), text_number(arena, command->taken),
					S(" must be text. In kamcmd, put s: before one that looks "
					  "like a "
					  "number, as in s:0123. In JSON, use quotes")));
}

uint64_t command_number(command_t *command)
{
	str value = STR_NULL;
	uint64_t number;

	command->taken++;

	return command->rpc->scan(command->c, "*.S", &value) == 1
						   && span_number(from_str(&value), UINT64_MAX, &number)

				   ? number
				   : 0;
}

bool command_texts(command_t *command, span_t *const *texts, size_t count)
{
	span_t surplus;

	for(size_t i = 0; i < count; i++) {
		if(!command_text(command, texts[i]))
			return false;
		*texts[i] = span_or(*texts[i], NO_SPAN);
	}
	return command_text(command, &surplus)
		   && (!surplus.s
				   || command_fault(command, 400,
						   S("Too many arguments. Put a text with spaces in "
							 "quotes, and join a list with commas")));
}

const service_t *command_service(
		command_t *command, span_t identity, span_t name)
{
	const service_t *service = service_named(span_or(name, MCPTT->name));

	if(service && uri_is_valid(identity))
		return service;
	command_fault(
			command, 400, S("Expected a URI, and perhaps mcptt or mcdata"));
	return NULL;
}
