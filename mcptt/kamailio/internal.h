/* What the adapter's files share: Kamailio's APIs, conversions, and each file's
 * functions under its name. */
#ifndef MCPTT_KAMAILIO_INTERNAL_H
#define MCPTT_KAMAILIO_INTERNAL_H

#include "mcptt/kamailio/module.h"

#include "core/dprint.h"
#include "modules/rr/api.h"
#include "modules/sl/sl.h"
#include "modules/tm/tm_load.h"

#include "mcptt/base/port.h"
#include "mcptt/core/request.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"

extern tm_api_t tm_api;
extern sl_api_t sl_api;
extern rr_api_t rr_api;

static inline span_t from_str(const str *text)
{
	return text && text->s && text->len > 0
				   ? (span_t){text->s, (size_t)text->len}
				   : NO_SPAN;
}

/* Kamailio's functions take text that they do not change as char *. */
static inline str to_str(span_t text)
{
	return (str){(char *)(text.len ? text.s : ""), (int)text.len};
}

/* module.c. Returns another module's integer parameter, or `otherwise` if there
 * is none. */
int parameter_of(char *module, char *name, int otherwise);
bool is_timer_process(void);

/* host.c */
bool locks_init(void);
void locks_destroy(void);
ctx_t work_begin(void);

/* Sends what the work left, and frees it. */
void work_end(ctx_t *ctx);

/* functions.c. Call it once the script has changed a user, or has tried to.
 * `status` is as from user_bind. A bar (403) or a failing database (500) leaves
 * a verdict. */
void after_user_change(sip_msg_t *msg, span_t user, int status);

/* Whether a fixup has been given the value of an expression, not text from the
 * script. */
bool argument_is_value(void **parameter);

/* cells.c */
bool cells_init(void);

/* address.c */
typedef struct
{
	span_t host; /* as in a URI */
	unsigned port;
	int protocol;
	/* Kamailio's core does not know this address: the script set it, or it
	 * stands in for a wildcard. */
	bool unknown_to_core;
} address_t;

/* Our address at that socket, as that peer sees it. `advertised` is as in
 * sip_t. */
address_t address_towards(arena_t *arena, const socket_info_t *socket,
		const union sockaddr_union *peer, span_t advertised);
address_t address_at_receipt(
		arena_t *arena, const sip_msg_t *request, span_t advertised);

/* What follows the @ in our Contact. In a cluster a parameter names this node,
 * unless the address does. */
span_t contact_address(arena_t *arena, const address_t *address);
span_t hop_uri(arena_t *arena, span_t host, unsigned port, int protocol);

/* These set sip->local. The second follows the script's set_advertised_address
 * and set_advertised_port. */
void address_read(arena_t *arena, const sip_msg_t *msg, sip_t *sip);
void address_follow_script(arena_t *arena, const sip_msg_t *msg, sip_t *sip);

/* These put our address into the Via and Record-Route that Kamailio writes. The
 * first wraps tm's t_uac. */
int request_from(const address_t *address, uac_req_t *request);
void proxy_from(const address_t *address, sip_msg_t *msg);
bool record_route_advertise(arena_t *arena, sip_msg_t *msg, span_t advertised);

/* message.c. The spans point into `bytes`: the message's buffer, or a copy. */
bool message_read(
		arena_t *arena, sip_msg_t *msg, const char *bytes, sip_t *sip);

/* Turns the difference between the two into lumps. */
bool message_change(arena_t *arena, sip_msg_t *msg, const sip_t *before,
		const sip_t *after);

/* The header lines, with our Contact at that address if one is wanted. */
span_t message_lines(
		arena_t *arena, const sip_t *sip, const address_t *address);

socket_info_t *socket_named(span_t name);

/* current.c. current_enter gives the request that the script is routing, or
 * NULL for a response or if it cannot be read. Pair each call that gives one
 * with current_leave, which flushes the outbox and turns `result` into the
 * script's return code. */
bool current_init(void);
request_t *current_enter(sip_msg_t *msg);
int current_leave(bool result);
sip_msg_t *current_message(void);
const sip_t *current_sip(void);

/* database.c: loads the rows, if there is a database. */
bool database_init(void);
bool database_is_sqlite(void);

/* database_file.c: why that SQLite database cannot be used, or empty. */
span_t sqlite_file_problem(arena_t *arena, span_t url);

/* setup.c: logs what the parameters and the native script lack. */
void setup_check(void);

/* unserved.c: logs requests that were meant for us, but that we never got. */
bool unserved_init(void);
void unserved_destroy(void);
/* The script has given us the request that it is routing. */
void unserved_note_seen(const request_t *r);

/* writers.c. These do nothing without a database. */
bool writers_init(void);
bool writers_fork(void);
/* Call it in each process, with its rank. */
void writers_note_rank(int rank);

/* transport.c. A flow is followed only while it is open. */
span_t first_hop(arena_t *arena, const sip_t *request);

/* RFC 3261 18.1.1 */
#define UDP_SAFE_SIZE 1300

typedef struct
{
	span_t hop;
	socket_info_t *socket;	/* for our Contact; NULL if there is no route */
	socket_info_t *forced;	/* if tm is not to choose */
	address_t contact, via; /* at those two */
} way_t;

way_t way_out(ctx_t *ctx, const sip_t *request, size_t size);

/* Whether any socket listens on 0.0.0.0 or [::]. */
bool has_wildcard_socket(void);

/* server.c */
uint64_t transaction_handle(const tm_cell_t *cell);

/* NULL if it has ended. Pair it with transaction_leave, which takes NULL too. */
tm_cell_t *transaction_take(uint64_t handle);
void transaction_leave(tm_cell_t *cell);

/* proxy.c: call it when a branch has had a response. */
void keep_cancellable(tm_cell_t *cell);

/* client.c: a 2xx to an INVITE of ours that tm has forgotten. */
void late_response(sip_msg_t *msg);

/* media.c. These do nothing without a media_address. */
bool media_processes_init(void);
bool media_processes_fork(void);
void media_processes_destroy(void);

/* forward.c. Sends 100 for a request that another node has passed on and that
 * we cannot answer at once. That node would otherwise take us for lost. */
void ask_node_to_wait(sip_msg_t *msg, const sip_t *request);

/* cluster.c. These do nothing without a cluster_node. */
bool cluster_process_init(void);
bool cluster_process_fork(void);

/* key_fetcher.c. These do nothing without a token_jwks. */
bool key_fetcher_init(void);
bool key_fetcher_fork(void);

/* http.c. It does nothing while XCAP is off. */
bool http_init(void);

/* statistics.c */
bool statistics_init(void);

/* usrloc.c */
bool usrloc_init(void);

/* event.c: the facts of the event whose route is running, or empty. */
span_t event_facts(void);

#endif
