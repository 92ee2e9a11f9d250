/* Setting module parameters, and the roles that follow from them. */
#include "test/unit/harness/test.h"

#include "mcptt/core/config.h"

TEST(a_wrong_parameter_is_told_what_it_should_be)
{
	static const struct
	{
		const char *name, *value, *expected;
	} rows[] = {{"roles", "participating,boss", "one or more of"},
			{"roles", "", "one or more of"},
			{"participating_psi", "tel:+1", "a SIP URI"},
			{"next_hop", "127.0.0.1", "a SIP URI"},
			{"trusted_core", "127.0.0.1,localhost", "an IP address"},
			{"warn_agent", "a \"b", "a host name"},
			{"resource_priority", "on", "pass or strict"}};

	ROWS(row, rows)
		CHECK_HAS(span_of(config_set(T(row->name), T(row->value))),
				row->expected);
}

TEST(only_our_roles_answer_and_name_the_warn_agent)
{
	CHECK(!config_set(S("roles"), S(" Controlling ")));
	CHECK(!config_set(S("participating_psi"), S("sip:p@theirs")));
	CHECK(!config_set(S("controlling_psi"), S("sip:c@ours:5060")));
	CHECK(!config_set(S("controlling_psi"), S("sip:alias@x")));
	CHECK(!config_finish());
	CHECK_TEXT(config.warn_agent, "ours");
	CHECK(role_is_at(ARENA, ROLE_CONTROLLING, S("sip:alias@X;transport=tcp")));
	CHECK(!role_is_at(ARENA, ROLE_PARTICIPATING, S("sip:p@theirs")));
	config.session_expires = config.min_session_expires - 1;
	CHECK_HAS(span_of(config_finish()), "session_expires");
}
