/* Keeps the request_t of the request that the script is routing, between the
 * script's calls to us. */
#include "mcptt/kamailio/internal.h"

#include "core/script_cb.h"

#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/parameters.h"

static struct
{
	sip_msg_t *msg;
	msg_ctx_id_t id;
	span_t bytes; /* our copy */
	ctx_t ctx;
	request_t request;
	int depth;	  /* tm runs branch and failure routes inside our calls */
	bool routing; /* request_route is running, so its end will tell us */
	msg_ctx_id_t routed; /* the request that it runs for */
	script_t aside;		 /* its script_t, while another request is read */
} current;

static void forget(void)
{
	ctx_end(&current.ctx);
	current.bytes = NO_SPAN;
	current.aside = (script_t){0};
}

static int on_script(sip_msg_t *msg, unsigned int flags, void *starting)
{
	(void)flags;
	if(!current.depth) {
		forget();
		current.routing = starting;
		msg_ctx_id_set(msg, &current.routed);
	}
	return 1;
}

bool current_init(void)
{
	return register_script_cb(on_script, PRE_SCRIPT_CB | REQUEST_CB, &current)
				   == 0
		   && register_script_cb(on_script, POST_SCRIPT_CB | REQUEST_CB, NULL)
					  == 0;
}

/* Makes `msg` the current request, and returns what the script has said of it.
 * That can be a limit, so it must outlast a look at another request, as in
 * event_route[tm:local-request]. */
static script_t turn_to(sip_msg_t *msg)
{
	if(current.bytes.len && msg_ctx_id_match(msg, &current.id) == 1)
		return current.request.script;
	if(!current.bytes.len || !current.routing) {
		forget();
		current.ctx = work_begin();
	} else if(current.id.msgid == current.routed.msgid
			  && current.id.pid == current.routed.pid) {
		current.aside = current.request.script;
	}
	msg_ctx_id_set(msg, &current.id);
	return msg_ctx_id_match(msg, &current.routed) == 1 ? current.aside
													   : (script_t){0};
}

static bool read_request(sip_msg_t *msg)
{
	script_t script = turn_to(msg);
	sip_t sip;

	current.bytes = CAT(current.ctx.arena, {msg->buf, msg->len});
	if(!current.bytes.len
			|| !message_read(current.ctx.arena, msg, current.bytes.s, &sip)) {
		forget();
		return false;
	}
	if(cluster_parameters.cluster_nodes.count)
		cluster_trust(current.ctx.arena, &sip);
	current.request = request_new(&current.ctx, &sip);
	current.request.script = script;
	return true;
}

request_t *current_enter(sip_msg_t *msg)
{
	request_t *r = &current.request;
	bool same;

	if(msg->first_line.type != SIP_REQUEST || event_facts().len)
		return NULL;
	/* msg_apply_changes keeps the id and changes the bytes. */
	same = msg_ctx_id_match(msg, &current.id) == 1
		   && span_eq(current.bytes, (span_t){msg->buf, msg->len});
	if(!same && (current.depth || !read_request(msg)))
		return NULL;
	if(!current.depth++)
		current.msg = msg;
	if(current.depth == 1)
		address_follow_script(r->arena, msg, &r->sip);
	/* The script may point a request at us by rewriting its Request-URI. */
	if(current.depth == 1 && !r->allowed && !r->sip.transaction
			&& !span_eq(r->sip.uri, from_str(GET_RURI(msg)))) {
		r->sip.uri = CAT(r->arena, from_str(GET_RURI(msg)));
		r->procedure = NULL;
	}
	return r;
}

int current_leave(bool result)
{
	if(current.depth == 1) {
		outbox_flush(&current.ctx);
		if(!current.routing)
			ctx_release_documents(&current.ctx);
	}
	current.depth--;
	return result ? 1 : -1;
}

sip_msg_t *current_message(void)
{
	return current.depth ? current.msg : NULL;
}

const sip_t *current_sip(void)
{
	return &current.request.sip;
}
