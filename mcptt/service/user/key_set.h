/* The keys that were fetched from token_jwks, which all processes share, and
 * the rule for when to fetch them again. The host does the fetching. */
#ifndef MCPTT_SERVICE_USER_KEY_SET_H
#define MCPTT_SERVICE_USER_KEY_SET_H

#include "mcptt/store/ctx.h"

/* These do nothing without a token_jwks. */
bool key_set_start(void);
void key_set_stop(void);

/* It changes whenever the keys do, and is 0 until there are some. */
uint64_t key_set_version(void);

/* The JSON of the keys in force, and their version. */
span_t key_set_get(arena_t *arena, uint64_t *version);

/* Asks for a fetch, as soon as token_jwks_pause allows. */
void key_set_ask(void);

/* The same, for a key that is not in that version of the set. Returns false if
 * the identity server is known not to have it, and true if a fetch may yet
 * bring it. */
bool key_set_await(span_t key_name, uint64_t version);

/* For the one process that fetches. `steady` is a monotonic time in ms. After
 * the first has returned true, it fetches and calls the second with the body,
 * or with the reason why it has none. */
bool key_set_begin_fetch(uint64_t steady);
void key_set_end_fetch(ctx_t *ctx, uint64_t steady, span_t body, span_t fault);

typedef struct
{
	uint64_t fetches, failures;		   /* that have ended */
	uint64_t last_fetch, last_success; /* ms since 1970, or 0 */
	size_t skipped;					   /* entries of the set in force */
	char fault[256];				   /* of the last fetch, or empty */
} fetch_report_t;

fetch_report_t key_set_report(void);

#endif
