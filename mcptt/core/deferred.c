/* Keeps the queue of deferred requests in shared memory. */
#include "mcptt/core/deferred.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/store/record.h"

#define QUEUE S("deferred requests")
/* So that one sender cannot fill the queue. */
#define MAX_DEFERRED_PER_IDENTITY 64

typedef struct
{
	sip_t sip;
	script_t script;
	span_t headers, reply_headers; /* as lines */
	span_t sender;				   /* the index that counts its requests */
	span_t procedure;			   /* its name */
	uint64_t cseq, arrived;
} deferred_t;

#define RECORD sip_t
static const field_t sip_fields[] = {FIELD(method), FIELD(uri), FIELD(from),
		FIELD(from_tag), FIELD(to), FIELD(call_id), FIELD(body), FIELD(flow),
		FIELD(socket), FIELD(advertised), FIELD(transaction), FIELD(local),
		FIELD(from_core), FIELD(from_server), FIELD(from_ourselves),
		FIELD(first_hop), FIELD(core_only)};
static const schema_t sip_schema = SCHEMA(sip_fields);
#undef RECORD

#define RECORD script_t
static const field_t script_fields[] = {FIELD(identity), FIELD(notes)};
static const schema_t script_schema = SCHEMA(script_fields);
#undef RECORD

#define RECORD deferred_t
static const field_t fields[] = {RECORD_FIELD(sip, sip_schema),
		RECORD_FIELD(script, script_schema), FIELD(headers),
		FIELD(reply_headers), FIELD(sender), FIELD(cseq), FIELD(procedure),
		FIELD(arrived)};
static const schema_t schema = SCHEMA(fields);
#undef RECORD

kind_t deferred_requests = {KIND("d", TABLE_SESSIONS, &schema)};

bool request_is_deferrable(request_t *r, const procedure_t *procedure)
{
	return port_is_durable() && !r->deferred && !is_inner(r->sip.flow)
		   && procedure->waits_for_database && procedure->waits_for_database(r);
}

static span_t known_headers(request_t *r)
{
	buf_t lines = BUF(r->arena);

	for(size_t i = 0; i < r->sip.headers.count; i++)
		if(r->sip.headers.items[i].id != H_OTHER)
			header_write(&lines, &r->sip.headers.items[i]);
	return buf_span(&lines);
}

/* Names the index that counts the sender's deferred requests. Empty for another
 * server, which speaks for many users. */
static span_t sender_index(request_t *r)
{
	span_t identity =
			sip_is(&r->sip, S("REGISTER")) ? r->sip.to : request_identity(r);

	return r->role == ROLE_PARTICIPATING ? CAT(
				   r->arena, S("deferred by "), uri_key(r->arena, identity))
										 : NO_SPAN;
}

bool request_defer(request_t *r, const procedure_t *procedure)
{
	ctx_t *ctx = r->ctx;
	deferred_t request = {.script = r->script,
			.headers = known_headers(r),
			.sender = sender_index(r),
			.cseq = r->sip.cseq,
			.procedure = procedure->name,
			.arrived = ctx->now};
	span_t id = text_random(r->arena);

	if(index_count(ctx, request.sender) >= MAX_DEFERRED_PER_IDENTITY)
		return request_fail(r, S("too many requests of this identity wait for "
								 "the database"));
	if(!accept_request(r))
		return !r->verdict.status;
	request.sip = r->sip;
	request.reply_headers = port_hold(ctx);

	change_begin(ctx, LOCK_SESSION, QUEUE);
	record_put(ctx, &deferred_requests, id, &request);
	index_add(ctx, QUEUE, id);
	if(request.sender.len)
		index_add(ctx, request.sender, id);
	if(!commit(r))
		return false;
	port_wake_deferred();
	return true;
}

const procedure_t *deferred_take(ctx_t *ctx, request_t *r, uint64_t *arrived)
{
	deferred_t *request;
	span_t id;

	change_begin(ctx, LOCK_SESSION, QUEUE);
	id = index_first(ctx, QUEUE);
	request = record_get(ctx, &deferred_requests, id);
	index_remove(ctx, QUEUE, id);
	if(request) {
		record_remove(ctx, &deferred_requests, id);
		index_remove(ctx, request->sender, id);
		request->sip.cseq = (uint32_t)request->cseq;
		headers_read(ctx->arena, &request->headers, &request->sip.headers);
		*r = request_new(ctx, &request->sip);
		r->script = request->script;
		r->deferred = true;
		r->reply_tag = tag_new(ctx->arena, &no_record);
		headers_read(ctx->arena, &request->reply_headers, &r->reply_headers);
		*arrived = request->arrived;
	}
	return change_end(ctx) && request ? procedure_named(request->procedure)
									  : NULL;
}
