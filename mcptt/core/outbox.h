/* The outbox holds the messages and tasks that a piece of work has caused. They
 * wait until no lock is held, and are dropped if their change is taken back. */
#ifndef MCPTT_CORE_OUTBOX_H
#define MCPTT_CORE_OUTBOX_H

#include "mcptt/format/sip.h"
#include "mcptt/store/index.h"
#include "mcptt/store/kind.h"

typedef void task_f(ctx_t *ctx, span_t argument);

void outbox_request(ctx_t *ctx, const sip_t *request);
void outbox_response(ctx_t *ctx, const sip_t *response);
/* `act` is port_cancel or port_acknowledged. */
void outbox_transaction(
		ctx_t *ctx, void (*act)(uint64_t), uint64_t transaction);

/* The task runs as a child of this work, so it may take a lock of its own. */
void outbox_task(ctx_t *ctx, task_f *task, span_t argument);

/* Queues a warning for the log, so that it is not logged if its change is taken
 * back. */
void outbox_warning(ctx_t *ctx, span_t line);

/* Sends the messages and runs the tasks, in order. If the work has failed,
 * nothing is sent. */
void outbox_flush(ctx_t *ctx);

/* How many messages this process has sent. */
uint64_t outbox_sent(void);

/* Flushes, and then sends the response without queueing it, as queueing could
 * fail. Use it after a change that can no longer be taken back. */
void outbox_send_now(ctx_t *ctx, const sip_t *response);

/* Runs the task at once as a child, and flushes what it left. */
void task_run(ctx_t *parent, task_f *task, span_t argument);
void task_run_each(ctx_t *parent, task_f *task, keys_t arguments);

/* The same for a task that tells whether it is done, or is to be run again. */
typedef bool attempt_f(ctx_t *ctx, span_t argument);
bool task_attempt(ctx_t *parent, attempt_f *attempt, span_t argument);

/* Makes an initial request from that PSI, routed by way of next_hop. Its
 * responses go to the record of that kind whose id is its From tag. */
sip_t request_out(arena_t *arena, span_t method, const kind_t *kind, span_t psi,
		span_t target);

own_contact_t contact_as(span_t psi);
/* Our Contact as a focus: the session identity with that token. */
own_contact_t contact_as_focus(arena_t *arena, span_t psi, span_t token);
/* The same as a URI, at an address as in sip_t's `local`. */
span_t session_identity(
		arena_t *arena, span_t psi, span_t address, span_t token);

#endif
