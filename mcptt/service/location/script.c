/* Notes what the script allows or limits for a location SUBSCRIBE. */
#include "mcptt/service/location/script.h"

#include "mcptt/base/port.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/location/service.h"

#define ALLOWED S("location-allowed")
#define LIMIT S("location-limit")

bool location_check_and_subscribe(request_t *r)
{
	return request_is_for(r, &location_procedure) && location_authorise(r)
		   && dispatch_serve(r);
}

bool location_allow(request_t *r)
{
	script_note(r, ALLOWED, NO_SPAN);
	return true;
}

bool location_limit(request_t *r, span_t targets)
{
	buf_t list = BUF(r->arena);
	bool valid = true;

	while(targets.len) {
		span_t uri = span_trim(span_cut(&targets, ','));

		valid &= uri_is_valid(uri);
		uri_list_add(&list, uri);
	}
	if(!valid)
		port_log(SAY_ERROR,
				S("mcptt_limit_location: expected comma-separated URIs"));
	/* After a bad value the subscriber sees nobody, not everybody. */
	script_note(r, LIMIT, valid ? buf_span(&list) : NO_SPAN);
	/* If the request is already authorised, that was without this limit, so
	 * check again. */
	if(r->allowed == &location_procedure)
		valid &= location_authorise(r);
	return valid;
}

bool location_is_allowed_by_script(const request_t *r)
{
	return script_has_noted(r, ALLOWED, NULL);
}

bool location_limit_of_script(const request_t *r, span_t *limit)
{
	return script_has_noted(r, LIMIT, limit);
}
