/* Shared by the RPC commands: their arguments, results and lists. */
#ifndef MCPTT_KAMAILIO_RPC_H
#define MCPTT_KAMAILIO_RPC_H

#include "mcptt/kamailio/internal.h"

/* rpc.c. Each function that returns false or NULL has sent a fault. */

typedef struct
{
	rpc_t *rpc;
	void *c;
	ctx_t ctx;
	size_t taken; /* arguments */
} command_t;

command_t command_begin(rpc_t *rpc, void *c);
void command_end(command_t *command);
/* jsonrpcs passes on only the first 127 bytes of the text. */
bool command_fault(command_t *command, int status, span_t text);

/* Takes the next argument, which must be text. `text->s` is NULL if there is
 * none. */
bool command_text(command_t *command, span_t *text);

/* Takes a whole number, which may come as text. Anything else reads as 0, and a
 * negative number as a huge one. */
uint64_t command_number(command_t *command);

/* Takes all remaining arguments. Those that are absent are empty. */
bool command_texts(command_t *command, span_t *const *texts, size_t count);
#define TEXTS(...) \
	(span_t *const[]){__VA_ARGS__}, COUNT(((span_t *[]){__VA_ARGS__}))

/* The service of the arguments "<identity> [service]". */
const service_t *command_service(
		command_t *command, span_t identity, span_t name);

/* rpc_row.c: one structure of a result. It is built before it is sent, so that a
 * list can filter and measure it. */

typedef struct
{
	arena_t *arena;
	struct row_field
	{
		const char *name;
		enum
		{
			ROW_TEXT,
			ROW_NUMBER,
			ROW_LIST
		} kind;
		span_t text;
		int number;
	} * fields;
	size_t count;
} row_t;

#define ROW(ctx) ((row_t){.arena = (ctx)->arena})

/* An empty text is left out. */
void row_text(row_t *row, const char *name, span_t text);
void row_flag(row_t *row, const char *name, bool value);
void row_number(row_t *row, const char *name, uint64_t number);
void row_list(row_t *row, const char *name, span_t list);
/* The seconds from now until that time. */
void row_time_left(row_t *row, const char *name, uint64_t now, uint64_t time);

/* Whether a text or a list holds that text, in any case. */
bool row_holds(const row_t *row, span_t text);

/* Adds it to that array, or with NULL to the result. Returns its structure. */
void *row_send(command_t *command, void *array, const row_t *row);
/* Adds an array to a structure, and returns it. */
void *row_add_array(command_t *command, void *object, const char *name);

/* rpc_size.c: how many bytes the reply to this command may have, and how many a
 * row or a text takes in it. */

typedef struct
{
	size_t for_rows, for_text; /* the limits for either kind of result */
	bool json;				   /* else binrpc */
	/* Only kamcmd has the limit `for_rows`, but we cannot tell it from other
	 * clients. */
	bool is_kamcmds;
	size_t indent; /* tabs before a field, if JSON is indented */
} reply_room_t;

reply_room_t reply_room(void);
size_t room_for_row(const reply_room_t *room, const row_t *row);
size_t room_for_text(const reply_room_t *room, span_t text);

/* rpc_list.c: the pages and the filter of a list. */

typedef struct
{
	command_t *command;
	void *array; /* for the rows, if the list is not the whole result */
	span_t filter;
	uint64_t skip, limit; /* rows */
	size_t count;		  /* of those in the reply */
	reply_room_t room;
	size_t size;		/* of the reply so far */
	bool ended, failed; /* it takes no more rows; it has sent a fault */

	/* For the command's `show` function */
	const service_t *service;
	span_t group;
} listing_t;

/* As command_texts, and takes page=, limit= and filter= too. */
bool listing_begin(listing_t *listing, command_t *command, span_t *const *texts,
		size_t count);

/* Sends the row if it is on the page. */
void listing_add(listing_t *listing, const row_t *row);

/* For a list that is sent as one text: whether the row is on the page. If so,
 * `text` counts as sent for it. */
bool listing_takes_text(listing_t *listing, const row_t *row, span_t text);

/* Sends that row, and makes the list a field of it. */
bool listing_within(listing_t *listing, const row_t *row, const char *name);

/* listing_show calls `show` for each key until the page is full, each time in a
 * child context. */
typedef void show_f(listing_t *listing, ctx_t *ctx, span_t key);
void listing_show(listing_t *listing, keys_t keys, show_f *show);

/* The same for the records of a kind, in the order of their IDs. */
void listing_show_kind(listing_t *listing, const kind_t *kind, show_f *show);

/* A whole command that lists the records of a kind, and has no argument of its
 * own. */
void rpc_list_kind(rpc_t *rpc, void *c, const kind_t *kind, show_f *show);

#endif
