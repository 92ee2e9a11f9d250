/* The defaults and the limits of the parameters of the users' service. */
#include "mcptt/service/user/parameters.h"

#include "mcptt/crypto/token.h"
#include "mcptt/format/answer_mode.h"

struct user_parameters user_parameters;

static const char *set_answer_mode(void *at, span_t value)
{
	return set_text(at, answer_mode_named(value)) ? "automatic or manual"
												  : NULL;
}

static const char *set_algorithms(void *at, span_t value)
{
	return token_algorithms_are_safe(value)
				   ? set_text(at, value)
				   : "one or more of RS256,RS384,RS512,ES256,ES384,ES512";
}

static const char *set_url(void *at, span_t value)
{
	return span_starts(value, S("https://")) || span_starts(value, S("http://"))
				   ? set_text(at, value)
				   : "an https or http URL";
}

/* clang-format off */
#define VALUES user_parameters
const parameters_t user_parameter_table = {
	ALL_VALUES,
	.texts = {
		{"token_key", add_text, &VALUES.token_keys, NULL},
		TEXT_BY(token_jwks, set_url, NULL),
		TEXT_BY(token_jwks_ca, set_text, NULL),
		TEXT_BY(token_algorithms, set_algorithms, "RS256,ES256"),
		TEXT_BY(token_issuer, set_text, NULL),
		TEXT_BY(token_audience, set_text, NULL),
		{"group_home", add_home, &VALUES.group_homes, NULL},
		TEXT_BY(location_table, set_optional, "location"),
		TEXT_BY(default_answer_mode, set_answer_mode, NULL),
	},
	.numbers = {
		NUMBER_FROM(token_jwks_refresh, 300, 1),
		NUMBER_FROM(token_jwks_pause, 5, 1),
		NUMBER_WITHIN(token_jwks_timeout, 5, 1, 300),
		NUMBER_FROM(token_leeway, 30, 0),
		NUMBER_FROM(max_expires, 0, 0),
		NUMBER_FROM(max_user_calls, 64, 0),
	},
};
/* clang-format on */
