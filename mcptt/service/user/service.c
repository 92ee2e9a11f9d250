/* The descriptor of the users' service. */
#include "mcptt/service/user/service.h"

#include "mcptt/core/bulk.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/bar.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/check_sign_on.h"
#include "mcptt/service/user/check_traffic.h"
#include "mcptt/service/user/hooks.h"
#include "mcptt/service/user/identify.h"
#include "mcptt/service/user/identity_set.h"
#include "mcptt/service/user/key_set.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/user/remote_affiliation.h"
#include "mcptt/service/user/review.h"
#include "mcptt/service/user/sign_on.h"

static const procedure_t *classify(request_t *r)
{
	if(!sip_is(&r->sip, S("REGISTER")))
		return NULL;
	return !r->script.identity.len && is_third_party_register(r)
				   ? &register_procedure
				   : &not_ours;
}

/* The script's registrar answers a client's own REGISTER. */
static bool is_ours_to_answer(request_t *r)
{
	return !r->script.identity.len;
}

static bool always(request_t *r)
{
	(void)r;
	return true;
}

/* Another server publishes a user's groups all at once. */
static span_t published_user(request_t *r)
{
	return r->role == ROLE_CONTROLLING ? request_key_of(r, INFO_CALLING_USER)
									   : NO_SPAN;
}

static span_t identity(request_t *r)
{
	return sign_on_facts(r) ? sign_on_facts(r)->identity : ask_the_next;
}

static const claim_t *claim_of(const request_t *r)
{
	return &sign_on_facts(r)->claims[r->service - services];
}

/* While a user signs on, its token tells who it is. */
static span_t user(request_t *r)
{
	return sign_on_facts(r) ? span_or(claim_of(r)->user, request_user(r))
							: ask_the_next;
}

static span_t client(request_t *r)
{
	return sign_on_facts(r) ? claim_of(r)->client : ask_the_next;
}

static void follow_change(const user_change_t *change)
{
	affiliations_announce(change);
	review_follow(change);
	identity_sets_follow(change);
}

static void follow_reload(ctx_t *ctx)
{
	key_set_ask();
	recheck_all(ctx, &users);
}

const user_hooks_t user_hooks;

static bool group_is_elsewhere(arena_t *arena, referent_t referent, span_t uri)
{
	return (referent == REFERS_TO_OWN_GROUP || referent == REFERS_TO_CONSTITUENT
				   || referent == REFERS_TO_EXCEPTED)
		   && !group_is_ours(arena, uri);
}

/* clang-format off */
const procedure_t register_procedure = {
	.name = SPAN_INIT("register"),
	.authorise = sign_on_authorise,
	.act = sign_on_register,
	.waits_for_database = is_ours_to_answer,
	.stays_here = true,
};

const procedure_t settings_procedure = {
	.name = SPAN_INIT("settings"),
	.method = SPAN_INIT("PUBLISH"),
	.event = SPAN_INIT("poc-settings"),
	.at = AT_PARTICIPATING,
	.authorise = sign_on_authorise,
	.act = sign_on_publish,
	.waits_for_database = always,
	.stays_here = true,
};

const procedure_t affiliation_procedure = {
	.name = SPAN_INIT("affiliation"),
	.method = SPAN_INIT("PUBLISH"),
	.event = SPAN_INIT("presence"),
	.at = AT_PARTICIPATING | AT_CONTROLLING,
	.authorise = affiliation_authorise,
	.act = affiliation_publish,
	.waits_for_database = always,
	.meets_by = published_user,
};

const procedure_t affiliation_status_procedure = {
	.name = SPAN_INIT("affiliation-status"),
	.method = SPAN_INIT("SUBSCRIBE"),
	.event = SPAN_INIT("presence"),
	.at = AT_PARTICIPATING | AT_CONTROLLING,
	.authorise = affiliation_authorise,
	.act = affiliation_subscribe,
	.waits_for_database = subscription_waits_for_row,
};

static const sender_hooks_t senders = {
	.identify = sender_identify,
	.party_of = party_of_request,
	.is_party = sender_is_party,
	.is_within_share = traffic_is_within_share,
};

const descriptor_t user_service = {
	.procedures = {&register_procedure, &settings_procedure,
		&affiliation_procedure, &affiliation_status_procedure},
	.classify = classify,
	.body_types = {SPAN_INIT(TYPE_PIDF), SPAN_INIT(TYPE_SETTINGS)},
	.records = {
		{&users, .alarm = user_tidy, .review = user_recheck,
			.restore = user_restore,
			.export = user_export, .import = user_import},
		{&uncounted_users, .alarm = user_tidy},
		{.kind = &bindings},
		{&bars, .alarm = bar_alarm, .restore = bar_restore,
			.export = bar_export, .import = bar_import},
		{&publications, .alarm = remote_affiliation_alarm,
			.response = remote_affiliation_response},
		{&reviews, .alarm = user_review},
	},
	.packages = {&user_affiliations, &group_affiliations},
	.listeners = {&affiliation_listener},
	.facts = {
		TEXT_FACT("identity", identity),
		TEXT_FACT("user", user),
		TEXT_FACT("client", client),
	},
	.is_homed_elsewhere = group_is_elsewhere,
	.parameters = &user_parameter_table,
	.on_user_change = follow_change,
	.on_documents_change = follow_reload,
	.extensions = {EXTENDS(sender_hooks, senders)},
	.start = key_set_start,
	.stop = key_set_stop,
};
/* clang-format on */
