/* The defaults and the limits of the parameters of the document server. */
#include "mcptt/service/xcap/parameters.h"

#include "mcptt/core/config.h"
#include "mcptt/service/xcap/path.h"

struct xcap_parameters xcap_parameters;

static const char *set_url(void *at, span_t value)
{
	span_t rest = value;

	*(span_t *)at = value;
	return url_cut_origin(&rest).len && span_within(value, '!', '~')
				   ? NULL
				   : "an http or https URL";
}

static const char *set_root(void *at, span_t value)
{
	if(span_chr(value, '?') || span_chr(value, '#'))
		return "a URL without a query";
	if(value.len && value.s[value.len - 1] != '/')
		value = CAT(config.arena, value, S("/"));
	return set_url(at, value);
}

/* clang-format off */
#define VALUES xcap_parameters
const parameters_t xcap_parameter_table = {
	ALL_VALUES,
	.texts = {
		TEXT_BY(xcap_root, set_root, NULL),
		TEXT_BY(idms_auth_endpoint, set_url, NULL),
		TEXT_BY(idms_token_endpoint, set_url, NULL),
	},
	.numbers = {
		SWITCH(xcap),
		NUMBER_WITHIN(xcap_diff_interval, 5000, 0, 60000),
	},
};
/* clang-format on */
