/* The simulator's users and groups. */
#include "test/unit/simulator/simulator.h"

#include "mcptt/format/rights.h"
#include "mcptt/core/dispatch.h"

#define REQUIRED_USER 2

#define SETTING(name, value) \
	"<on-network-" name ">" value "</on-network-" name ">"

#define CONSTITUENT(uri) \
	"<constituent-MCPTT-group-ID>" uri "</constituent-MCPTT-group-ID>"

phone_t phones[PHONES];
bool disabled[USERS], expelled[USERS];

static span_t every_right(void)
{
	span_t grants = S("");

	for(right_t right = 0; right < RIGHT_COUNT; right++)
		grants = textf("%.*s<%.*s>true</%.*s>", FMT(grants),
				FMT(right_name(right)), FMT(right_name(right)));
	return grants;
}

static span_t group_of(const char *uri, const char *settings, bool requires)
{
	span_t members = S("");

	for(size_t i = 0; i < USERS; i++)
		if(!expelled[i])
			members = textf("%.*s<entry uri='%s'>%s</entry>", FMT(members),
					phones[i].user.s,
					requires && i == REQUIRED_USER ? "<on-network-required/>"
												   : "");
	return textf("<group><list-service uri='%s'><list>%s</list>%s%s%s" RULES(
						 "%s") "</list-service></group>",
			uri, members.s, settings,
			SETTING("in-progress-emergency-state-cancellation-timeout",
					"PT60S"),
			SETTING("in-progress-imminent-peril-state-cancellation-timeout",
					"PT40S"),
			every_right().s);
}

static span_t profile_with_status(size_t user, span_t rights)
{
	span_t text = profile_of(phones[user].user.s, "", rights.s);

	return textf("<mcptt-user-profile><Status>%s</Status>%s",
			disabled[user] ? "false" : "true", strchr(text.s, '>') + 1);
}

static void load_documents(void (*load)(const span_t *, size_t))
{
	span_t documents[USERS + 4], rights = every_right();

	for(size_t i = 0; i < USERS; i++)
		documents[i] = profile_with_status(i, rights);
	documents[USERS] = group_of(TEAM,
			SETTING("invite-members", "true") SETTING("max-participant-count",
					"4") SETTING("maximum-duration", "PT200S"),
			false);
	documents[USERS + 1] = group_of(CREW,
			SETTING("invite-members", "true")
					SETTING("minimum-number-to-start", "2") SETTING(
							"timeout-for-acknowledgement-of-required-members",
							"PT10S")
							SETTING("action-upon-expiration-of-timeout-for-"
									"acknowledgement-of-required-members",
									"proceed"),
			true);
	documents[USERS + 2] = group_of(CHAT, "", false);
	documents[USERS + 3] = textf(
			"<group><list-service uri='" UNION "'><list/>"
			"<on-network-temporary><constituent-MCPTT-group-IDs>" CONSTITUENT(
					TEAM)
					CONSTITUENT(CHAT) "</constituent-MCPTT-group-IDs></"
									  "on-network-temporary>" RULES(
											  "%s") "</list-service></group>",
			rights.s);
	load(documents, COUNT(documents));
}

void sim_reload(void)
{
	load_documents(site_load);
	host_next();
	dispatch_reloaded(work);
}

void phone_affiliate(phone_t *phone, const char *groups)
{
	speak_as(phones[phone->signed_as].user, phone->identity);
	exchange_request(phone, NULL,
			affiliate_request(phone->client.s, groups, S(FOREVER)));
}

void sim_begin(void)
{
	for(size_t i = 0; i < PHONES; i++)
		phones[i] = (phone_t){.user = textf("sip:user%zu@x", i % USERS),
				.identity = textf("sip:phone%zu@x", i),
				.client = textf("client%zu", i),
				.signed_as = i % USERS};
	load_documents(site_open);
	CHECK(!config_set(S("default_answer_mode"), S("manual")));
	CHECK(!config_set(S("next_hop"), S("sip:127.0.0.1:5080;lr")));
	CHECK(!config_set(S("pre_established_psi"), S(PRE_ESTABLISHED_PSI)));
	CHECK(!config_set(S("non_controlling_psi"), S(FOLLOWING_PSI)));
	CHECK(!config_set(S("mutual_aid"), S(PARTNER)));
	config.session_expires = SESSION_TIME / SECONDS(1);
	for(phone_t *phone = phones; phone < phones + PHONES; phone++) {
		speak_as(phone->user, phone->identity);
		ask(sign_on_request(phone->client.s, FOREVER), 200);
		ask(affiliate_request(
					phone->client.s, TEAM "|" CREW "|" CHAT, S(FOREVER)),
				200);
	}
	transactions_begin();
	audit_begin();
}
