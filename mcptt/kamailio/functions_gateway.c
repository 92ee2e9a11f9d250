/* The script's functions for the gateway's calls. */
#include "mcptt/kamailio/internal.h"

#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/invite.h"

/* For a retransmission, which has been answered, this returns 0 to stop the
 * script. */
static int rewritten(request_t *r, bool done)
{
	bool repeated = done && !r->sip.transaction;
	int result = current_leave(done);

	return repeated ? 0 : result;
}

static int place_call(
		sip_msg_t *msg, bool of_group, str *caller, str *named, str *options)
{
	request_t *r = current_enter(msg);

	if(!r)
		return -1;
	if(!NEW_FINDINGS(r, gateway_facts))
		return current_leave(false);
	gateway_facts(r)->of_group = of_group;
	gateway_facts(r)->caller = CAT(r->arena, from_str(caller));
	gateway_facts(r)->named = CAT(r->arena, from_str(named));
	gateway_facts(r)->options = CAT(r->arena, from_str(options));
	return rewritten(r, gateway_call(r));
}

int ki_client_private_with(
		sip_msg_t *msg, str *caller, str *targets, str *options)
{
	return place_call(msg, false, caller, targets, options);
}

int ki_client_private(sip_msg_t *msg, str *caller, str *targets)
{
	return place_call(msg, false, caller, targets, NULL);
}

int ki_client_group_with(sip_msg_t *msg, str *caller, str *group, str *options)
{
	return place_call(msg, true, caller, group, options);
}

int ki_client_group(sip_msg_t *msg, str *caller, str *group)
{
	return place_call(msg, true, caller, group, NULL);
}

int ki_client_incoming(sip_msg_t *msg)
{
	request_t *r = current_enter(msg);

	return r ? rewritten(r, gateway_incoming(r)) : -1;
}
