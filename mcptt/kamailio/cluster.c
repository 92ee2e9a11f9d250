/* Carries the cluster's messages over DMQ, and runs its heartbeat. DMQ's own
 * list of nodes is not used: it takes a minute to miss a node, and does not
 * take back one that it has disabled. */
#include "mcptt/kamailio/internal.h"

#include "core/timer_proc.h"
#include "core/ut.h"
#include "modules/dmq/bind_dmq.h"

#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/parameters.h"
#include "mcptt/service/cluster/port.h"

static dmq_api_t dmq_api;
static dmq_peer_t *channel;

static int on_message(
		sip_msg_t *msg, peer_reponse_t *response, dmq_node_t *unused)
{
	ctx_t ctx = work_begin();
	int status = 403;
	size_t node;
	sip_t sip;

	(void)unused;
	if(!message_read(ctx.arena, msg, msg->buf, &sip))
		status = 500;
	else if(sip.first_hop && cluster_find(ctx.arena, sip.flow, &node)
			&& node != cluster_self())
		status = cluster_receive(&ctx, node, sip.body) ? 200 : 400;
	*response = (peer_reponse_t){
			.resp_code = status, .reason = to_str(sip_reason(status))};
	work_end(&ctx);
	return 0;
}

static int on_response(
		sip_msg_t *msg, int status, dmq_node_t *node, void *unused)
{
	(void)unused;
	if(msg && msg != FAKED_REPLY && status >= 300)
		LM_ERR("the node %.*s answers %d: check its cluster_node lines, and "
			   "that its script calls route(MCPTT)\n",
				node->orig_uri.len, node->orig_uri.s, status);
	return 0;
}

void port_tell_node(size_t node, span_t body)
{
	dmq_node_t to = {.orig_uri = to_str(cluster_uri(node))};
	dmq_resp_cback_t callback = {.f = on_response};
	str type = str_init("text/plain"), text = to_str(body);

	/* DMQ logs its failures. */
	if(parse_uri(to.orig_uri.s, to.orig_uri.len, &to.uri) == 0)
		dmq_api.send_message(channel, &text, &to, &callback, 1, &type);
}

static bool find_self(size_t *self)
{
	for(*self = 0; *self < cluster_parameters.cluster_nodes.count; ++*self) {
		str uri = to_str(cluster_parameters.cluster_nodes.items[*self]);
		const dmq_node_t *node = dmq_api.find_dmq_node_uri(&uri);

		if(node && node->local)
			return true;
	}
	LM_ERR("no cluster_node is this node: one must be dmq's server_address, "
		   "with its port, and an IPv6 address in its shortest form\n");
	return false;
}

bool cluster_process_init(void)
{
	dmq_peer_t peer = {.peer_id = str_init("mcptt"),
			.description = str_init("mcptt"),
			.callback = on_message};
	size_t self;

	if(!cluster_parameters.cluster_nodes.count)
		return true;
	if(dmq_load_api(&dmq_api) < 0
			|| !(channel = dmq_api.register_dmq_peer(&peer))) {
		LM_ERR("cluster_node needs dmq, loaded before mcptt: define MCPTT_NODE "
			   "before mcptt.cfg is included\n");
		return false;
	}
	return find_self(&self)
		   && cluster_init(cluster_parameters.cluster_nodes.items,
				   cluster_parameters.cluster_nodes.count, self,
				   (uint64_t)cluster_parameters.node_timeout)
		   && register_basic_timers(1) == 0;
}

static void on_beat(unsigned int ticks, void *unused)
{
	ctx_t ctx = work_begin();

	(void)ticks, (void)unused;
	cluster_beat(&ctx);
	work_end(&ctx);
	/* Sleep here instead of setting the timer's interval, which would delay the
	 * first beat too. */
	sleep_us((unsigned)cluster_parameters.node_timeout / BEATS_PER_TIMEOUT
			 * 1000);
}

bool cluster_process_fork(void)
{
	return !cluster_size()
		   || fork_basic_utimer(
					  PROC_TIMER, "MCPTT cluster", 1, on_beat, NULL, 1000)
					  >= 0;
}

int ki_from_node(sip_msg_t *msg)
{
	request_t *r = cluster_size() ? current_enter(msg) : NULL;
	size_t node;

	return r ? current_leave(
				   r->sip.from_node
				   || (sip_is(&r->sip, S("KDMQ")) && r->sip.first_hop
						   && cluster_find(r->arena, r->sip.flow, &node)))
			 : -1;
}

/* Refuses mcptt_to_owner() without a cluster_node, or each node would quietly
 * serve alone. */
int fixup_cluster(void **unused, int number)
{
	(void)unused, (void)number;
	if(cluster_parameters.cluster_nodes.count)
		return 0;
	LM_ERR("mcptt_to_owner() needs a cluster_node line for each node\n");
	return E_CFG;
}

int ki_to_owner(sip_msg_t *msg)
{
	request_t *r = cluster_size() ? current_enter(msg) : NULL;

	return r ? current_leave(cluster_forward(r)) : -1;
}
