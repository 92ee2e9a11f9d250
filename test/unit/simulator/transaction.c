/* The transactions at both ends of the simulator's network. The server's end
 * does what mcptt/kamailio/server.c and client.c make of tm. */
#include "test/unit/simulator/simulator.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/store/record.h"

#define RESEND_TIME SECONDS(2)
#define TRANSACTION_TIME SECONDS(32) /* 64*T1 */
#define RINGING_TIME SECONDS(120)	 /* tm's fr_inv_timer */
#define MEMORY_TIME SECONDS(5)		 /* tm's wt_timer */
#define LONGEST_HOLD SECONDS(300)

static exchange_t *exchanges;

/* The 2xx that the server is being shown, until it sends the ACK. */
static const sip_t *unacknowledged;

static uint64_t handle_of(const exchange_t *exchange)
{
	return (uintptr_t)exchange;
}

static exchange_t *exchange_at(uint64_t handle)
{
	CHECK(handle);
	return (exchange_t *)(uintptr_t)handle;
}

static bool is_invite(const exchange_t *exchange)
{
	return sip_is(&exchange->request, S("INVITE"));
}

static void stamps(const char *what, const sip_t *message)
{
	sim_print("%8ju %-6s %3d %.*s %u from %.*s to %.*s\n",
			(uintmax_t)(work->now - START_TIME), what, message->status,
			FMT(message->method), message->cseq, FMT(message->from_tag),
			FMT(message->to_tag));
}

/* Responses --------------------------------------------------------------- */

static void tell_server(exchange_t *exchange, sip_t response, bool is_known)
{
	bool accepts = is_invite(exchange) && status_is_success(response.status);
	bool had_failed = host_allocation_failed();

	if(!is_known && !accepts)
		return;
	stamps("<-", &response);
	response.transaction = is_known ? handle_of(exchange) : 0;
	/* With neither a leg nor a transaction, anybody may have sent it. */
	if(accepts && (is_known || record_get(work, &legs, response.from_tag)))
		unacknowledged = &response;
	work_start();
	dispatch_response(work, &response);
	host_next();
	CHECK(!unacknowledged || host_allocation_failed() != had_failed);
	unacknowledged = NULL;
	work_finish(NULL);
}

static void response_arrives(exchange_t *exchange, const sip_t *response)
{
	bool was_open = exchange->heard < 200;

	if(was_open && exchange->heard < response->status) {
		exchange->heard = response->status;
		exchange->heard_at = work->now;
	}
	if(!exchange->by_server)
		phone_take_response(exchange, response);
	else if(was_open || is_invite(exchange))
		tell_server(exchange, *response,
				was_open || work->now < exchange->heard_at + MEMORY_TIME);
}

static sip_t addressed(const exchange_t *exchange, sip_t response)
{
	const sip_t *request = &exchange->request;

	response.method = request->method;
	response.call_id = request->call_id;
	response.cseq = request->cseq;
	response.from = request->from;
	response.from_tag = request->from_tag;
	response.to = request->to;
	response.to_tag = span_or(request->to_tag, response.to_tag);
	response.flow = S("sip:127.0.0.1:5080");
	return response;
}

void exchange_respond(exchange_t *exchange, sip_t response)
{
	bool has_no_final_response = exchange->response.status < 200;

	CHECK(has_no_final_response);
	exchange->was_held |= response.status < 200;
	exchange->response = addressed(exchange, response);
	if(!exchange->by_server)
		stamps("->", &exchange->response);
	if(is_invite(exchange) && status_is_success(response.status))
		exchange->repeat_until = work->now + TRANSACTION_TIME;
	transmit(response_arrives, exchange, &exchange->response);
}

/* Requests ---------------------------------------------------------------- */

static void serve(exchange_t *exchange)
{
	sip_t request = exchange->request;

	stamps("<-", &request);
	request.transaction = handle_of(exchange);
	work_start();
	route(&request);
	CHECK(exchange->response.status);
	work_finish(exchange);
}

static void request_arrives(exchange_t *exchange, const sip_t *request)
{
	(void)request;
	if(exchange->arrived) {
		transmit(response_arrives, exchange, &exchange->response);
		return;
	}
	exchange->arrived = true;
	(exchange->by_server ? phone_take_request : serve)(exchange);
}

static void ack_arrives(exchange_t *exchange, const sip_t *ack)
{
	if(exchange->by_server) {
		exchange->repeat_until = 0;
		return;
	}
	stamps("<-", ack);
	work_start();
	route(ack);
	work_finish(NULL);
}

static void cancel_is_noticed(exchange_t *exchange, const sip_t *response)
{
	(void)exchange;
	stamps("cancel", response);
	work_start();
	dispatch_unanswered(work, response->to_tag, response->cseq);
	work_finish(NULL);
}

static void cancel_arrives(exchange_t *exchange, const sip_t *invite)
{
	(void)invite;
	exchange->cancel_arrived = true;
	if(exchange->by_server) {
		phone_take_cancel(exchange);
	} else if(exchange->response.status < 200) {
		exchange->terminated = true;
		exchange_respond(exchange,
				(sip_t){.status = 487, .to_tag = exchange->response.to_tag});
		/* Other workers go on in between. */
		deliver_within(weather.longest_delay, cancel_is_noticed, exchange,
				&exchange->response);
	}
}

void exchange_cancel(exchange_t *exchange)
{
	exchange->cancelling = true;
	/* RFC 3261 9.1 */
	if(exchange->heard && exchange->heard < 200 && !exchange->cancel_arrived)
		transmit(cancel_arrives, exchange, &exchange->request);
}

static exchange_t *exchange_new(exchange_t model)
{
	exchange_t *exchange = host_keep(sizeof(*exchange));

	*exchange = model;
	exchange->next = exchanges;
	exchange->heard_at = work->now;
	exchange->resend_at = work->now + RESEND_TIME;
	return exchanges = exchange;
}

exchange_t *exchange_request(phone_t *phone, line_t *line, sip_t request)
{
	exchange_t *exchange;

	if(sip_is(&request, S("ACK"))) {
		exchange = host_keep(sizeof(*exchange));
		exchange->phone = phone;
		transmit(ack_arrives, exchange, &request);
		return NULL;
	}
	exchange = exchange_new(
			(exchange_t){.request = request, .phone = phone, .line = line});
	transmit(request_arrives, exchange, &request);
	return exchange;
}

exchange_t *exchange_fork(const exchange_t *exchange)
{
	return exchange_new(*exchange);
}

/* The server's ports ------------------------------------------------------ */

static bool acknowledges(const sip_t *ack, const sip_t *response)
{
	return span_eq(ack->call_id, response->call_id)
		   && span_eq(ack->from_tag, response->from_tag)
		   && span_eq(ack->to_tag, response->to_tag)
		   && ack->cseq == response->cseq;
}

static void send_ack(const sip_t *ack)
{
	CHECK(unacknowledged && acknowledges(ack, unacknowledged));
	unacknowledged = NULL;
	for(exchange_t *at = exchanges; at; at = at->next)
		if(at->by_server && acknowledges(ack, &at->response))
			transmit(ack_arrives, at, ack);
}

static phone_t *addressee(const sip_t *request)
{
	phone_t *phone = phones;

	while(phone < phones + PHONES && !span_eq(phone->identity, request->to))
		phone++;
	CHECK(phone < phones + PHONES);
	return phone;
}

static bool on_send(const sip_t *message)
{
	exchange_t *exchange;

	if(message->status) {
		exchange = exchange_at(message->transaction);
		if(!exchange->terminated)
			exchange_respond(exchange, *message);
		return !exchange->terminated;
	}
	stamps("->", message);
	if(sip_is(message, S("ACK"))) {
		send_ack(message);
		return true;
	}
	if(happens(weather.unsendable))
		return false;
	exchange = exchange_new((exchange_t){.request = *message,
			.by_server = true,
			.phone = addressee(message)});
	transmit(request_arrives, exchange, message);
	return true;
}

static void on_cancel(uint64_t transaction)
{
	exchange_t *exchange = exchange_at(transaction);

	stamps("cancel", &exchange->request);
	CHECK(exchange->by_server && is_invite(exchange));
	exchange_cancel(exchange);
}

static void on_acknowledged(uint64_t transaction)
{
	exchange_t *exchange = exchange_at(transaction);

	CHECK(!exchange->by_server && exchange->response.status >= 200);
	exchange->repeat_until = 0;
}

void transactions_begin(void)
{
	host_spares_memory = true;
	host_on_send = on_send;
	host_on_cancel = on_cancel;
	host_on_acknowledged = on_acknowledged;
}

/* Time -------------------------------------------------------------------- */

static bool is_timed_out(const exchange_t *exchange)
{
	uint64_t waited = work->now - exchange->heard_at;

	if(!exchange->heard || !is_invite(exchange))
		return waited >= TRANSACTION_TIME;
	return waited >= (exchange->by_server ? RINGING_TIME : LONGEST_HOLD);
}

static void time_out(exchange_t *exchange)
{
	sip_t response = {.method = exchange->request.method,
			.status = 408,
			.from_tag = exchange->request.from_tag,
			.cseq = exchange->request.cseq};

	if(exchange->by_server)
		exchange_cancel(exchange);
	response_arrives(exchange, &response);
}

static void resend(exchange_t *exchange)
{
	exchange->resend_at = work->now + RESEND_TIME;
	if(exchange->repeat_until && exchange->repeat_until <= work->now) {
		exchange->repeat_until = 0;
		if(exchange->by_server)
			phone_miss_ack(exchange);
	}
	if(exchange->heard < 200 && is_timed_out(exchange))
		time_out(exchange);
	else if(exchange->repeat_until
			|| (exchange->heard < 200 && exchange->response.status >= 200))
		transmit(response_arrives, exchange, &exchange->response);
	else if(!exchange->heard)
		transmit(request_arrives, exchange, &exchange->request);
	else if(exchange->cancelling)
		exchange_cancel(exchange);
}

static bool is_over(const exchange_t *exchange)
{
	bool is_held = exchange->arrived && exchange->response.status < 200;

	if(is_held && !exchange->by_server)
		CHECK(work->now - exchange->heard_at < LONGEST_HOLD - RESEND_TIME);
	return exchange->heard >= 200 && !exchange->repeat_until && !is_held;
}

void run_timers(void)
{
	for(exchange_t *at = exchanges; at; at = at->next)
		if(at->resend_at <= work->now)
			resend(at);
	for(exchange_t **at = &exchanges; *at;)
		if(is_over(*at))
			*at = (*at)->next;
		else
			at = &(*at)->next;
}

bool transactions_are_open(void)
{
	return exchanges;
}
