/* The script's functions about location. */
#include "mcptt/kamailio/internal.h"

#include "mcptt/service/location/check.h"
#include "mcptt/core/dispatch.h"

int ki_authorise_location(sip_msg_t *msg)
{
	return on_request(msg, location_authorise);
}

int ki_location_subscribe(sip_msg_t *msg)
{
	request_t *r = current_enter(msg);

	return r ? current_leave(request_is_for(r, PROCEDURE_LOCATION)
							 && location_authorise(r) && dispatch_serve(r))
			 : -1;
}

int ki_allow_location(sip_msg_t *msg)
{
	request_t *r = current_enter(msg);

	if(!r)
		return -1;
	r->script.may_locate = true;
	return current_leave(true);
}

int ki_limit_location(sip_msg_t *msg, str *targets)
{
	request_t *r = current_enter(msg);
	span_t rest = from_str(targets);
	bool valid = true;
	buf_t list;

	if(!r)
		return -1;
	list = BUF(r->arena);
	while(rest.len) {
		span_t uri = span_trim(span_cut(&rest, ','));

		valid &= uri_is_valid(uri);
		uri_list_add(&list, uri);
	}
	if(!valid)
		LM_ERR("mcptt_limit_location: expected comma-separated URIs\n");
	/* After a bad value the subscriber sees nobody, not everybody. */
	r->script.has_location_limit = true;
	r->script.location_limit = valid ? buf_span(&list) : NO_SPAN;
	/* A check that has passed did not know of this limit. */
	if(r->allowed == PROCEDURE_LOCATION)
		valid &= location_authorise(r);
	return current_leave(valid);
}
