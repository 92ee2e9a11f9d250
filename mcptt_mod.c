/* Lists what the module exports to Kamailio: functions, parameters and commands.
 *
 * mcptt: a 3GPP mission-critical server (TS 24.379, TS 24.282) for Kamailio.
 *
 * SPDX-License-Identifier: GPL-2.0-or-later
 */
#include "mcptt/core/dispatch.h"
#include "mcptt/core/subscription.h"
#include "mcptt/kamailio/exports.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/service/call/record.h"
#include "mcptt/service/conference/check.h"
#include "mcptt/service/conference/notifier.h"
#include "mcptt/service/gateway/check.h"
#include "mcptt/service/list.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/location/location.h"
#include "mcptt/service/location/record.h"
#include "mcptt/service/location/script.h"
#include "mcptt/service/merge/check.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_sign_on.h"
#include "mcptt/service/user/record.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/xcap/check.h"

MODULE_VERSION

/* clang-format off */
#define REFUSING (REQUEST_ROUTE | FAILURE_ROUTE)

/* Each line makes the script's function mcptt_<name> and its KEMI twin.
 * mcptt/kamailio/exports.h says what the three kinds of line mean. */
#define FUNCTIONS(SERVICE, ADAPTER, FORM) \
	ADAPTER(is_ours, (), REQUEST_ROUTE) \
	ADAPTER(is, (TEXT), REQUEST_ROUTE) \
	SERVICE(serve, (), dispatch_serve) \
	SERVICE(in_dialog, (), dispatch_in_dialog) \
	ADAPTER(reject_warn, (), REFUSING) \
	FORM(reject_warn, reject_warn_code, (NUMBER, TEXT), REFUSING, fixup_reject_code) \
	FORM(reject_warn, reject_warn_text, (NUMBER, TEXT, TEXT), REFUSING, fixup_reject_text) \
	FORM(add_warn, add_warn, (TEXT), ANY_ROUTE, fixup_warn_code) \
	FORM(add_warn, add_warn_text, (TEXT, TEXT), ANY_ROUTE, fixup_warn_text) \
	ADAPTER(assert_identity, (TEXT), REQUEST_ROUTE) \
	ADAPTER(set_controlling, (TEXT), REQUEST_ROUTE) \
	ADAPTER(set_overloaded, (), REQUEST_ROUTE) \
	\
	SERVICE(authorise_service, (), sign_on_authorise) \
	SERVICE(authorise_affiliation, (), affiliation_authorise) \
	ADAPTER(bind, (TEXT, TEXT, NUMBER), ANY_ROUTE) \
	ADAPTER(unbind, (TEXT), ANY_ROUTE) \
	\
	SERVICE(authorise_terminating, (), terminating_authorise) \
	\
	SERVICE(authorise_private, (), private_authorise) \
	SERVICE(authorise_group, (), group_authorise) \
	\
	SERVICE(authorise_conference, (), conference_authorise) \
	SERVICE(conf_subscribe, (), conference_check_and_subscribe) \
	SERVICE(reveal_participants, (), conference_reveal_all) \
	\
	SERVICE(authorise_location, (), location_authorise) \
	SERVICE(location_subscribe, (), location_check_and_subscribe) \
	SERVICE(allow_location, (), location_allow) \
	SERVICE(limit_location, (TEXT), location_limit) \
	\
	SERVICE(authorise_sds, (), sds_authorise) \
	SERVICE(deliver_sds, (), sds_deliver) \
	ADAPTER(regroup, (TEXT, TEXT, TEXT), ANY_ROUTE) \
	ADAPTER(remove_regroup, (TEXT), ANY_ROUTE) \
	\
	SERVICE(authorise_pre_established, (), pre_established_authorise) \
	\
	SERVICE(authorise_merge, (), merge_authorise) \
	\
	SERVICE(authorise_xcap_diff, (), xcap_diff_authorise) \
	\
	ADAPTER(client_private, (TEXT, TEXT), REQUEST_ROUTE) \
	FORM(client_private, client_private_with, (TEXT, TEXT, TEXT), REQUEST_ROUTE, fixup_argument) \
	ADAPTER(client_group, (TEXT, TEXT), REQUEST_ROUTE) \
	FORM(client_group, client_group_with, (TEXT, TEXT, TEXT), REQUEST_ROUTE, fixup_argument) \
	ADAPTER(client_incoming, (), REQUEST_ROUTE) \
	SERVICE(client_key, (TEXT), gateway_set_key) \
	ADAPTER(client_sign_on, (TEXT, TEXT, NUMBER), ANY_ROUTE) \
	FORM(client_sign_on, client_sign_on_token, (TEXT, TEXT, NUMBER, TEXT), ANY_ROUTE, fixup_argument) \
	ADAPTER(client_affiliate, (TEXT, TEXT), ANY_ROUTE) \
	ADAPTER(client_subscribe, (TEXT, TEXT, TEXT), ANY_ROUTE) \
	ADAPTER(client_fetch, (TEXT, TEXT, TEXT), ANY_ROUTE) \
	ADAPTER(client_unsubscribe, (TEXT, TEXT, TEXT), ANY_ROUTE) \
	\
	ADAPTER(from_node, (), REQUEST_ROUTE) \
	FORM(to_owner, to_owner, (), REQUEST_ROUTE, fixup_cluster)

/* Each name is in the table of parameters of the core or of one service, which has
 * its default and checks its value. */
#define PARAMETERS(TEXT, NUMBER) \
	TEXT(documents) \
	TEXT(roles) \
	TEXT(participating_psi) \
	TEXT(controlling_psi) \
	TEXT(non_controlling_psi) \
	TEXT(trusted_core) \
	TEXT(trusted_servers) \
	TEXT(next_hop) \
	TEXT(db_url) \
	TEXT(event_callback) \
	TEXT(media_address) \
	TEXT(media_advertised_address) \
	TEXT(media_ports) \
	TEXT(warn_agent) \
	TEXT(speech_codecs) \
	TEXT(resource_priority) \
	NUMBER(min_free_memory) \
	NUMBER(retry_after) \
	NUMBER(session_expires) \
	NUMBER(min_session_expires) \
	NUMBER(subscription_expires) \
	NUMBER(max_notify_size) \
	NUMBER(media_processes) \
	NUMBER(media_dscp) \
	NUMBER(preempt_priority) \
	NUMBER(db_connections) \
	\
	TEXT(token_key) \
	TEXT(token_jwks) \
	TEXT(token_jwks_ca) \
	TEXT(token_algorithms) \
	TEXT(token_issuer) \
	TEXT(token_audience) \
	TEXT(group_home) \
	TEXT(location_table) \
	TEXT(default_answer_mode) \
	NUMBER(max_expires) \
	NUMBER(max_user_calls) \
	NUMBER(token_leeway) \
	NUMBER(token_jwks_refresh) \
	NUMBER(token_jwks_pause) \
	NUMBER(token_jwks_timeout) \
	\
	TEXT(user_home) \
	NUMBER(rejoin_time) \
	\
	NUMBER(max_calls) \
	NUMBER(max_private_calls) \
	NUMBER(reserved_ports) \
	NUMBER(ack_timeout) \
	NUMBER(initiator_ends_call) \
	NUMBER(keep_lone_chat) \
	NUMBER(conference_partial) \
	NUMBER(conference_delay) \
	\
	TEXT(conference_reveal) \
	\
	NUMBER(location_interval) \
	NUMBER(location_distance) \
	NUMBER(location_max_age) \
	NUMBER(location_always) \
	\
	NUMBER(sds_lifetime) \
	NUMBER(max_stored_sds) \
	NUMBER(sds_aggregation) \
	NUMBER(sds_resend) \
	\
	TEXT(pre_established_psi) \
	\
	TEXT(mutual_aid) \
	TEXT(constituent_home) \
	\
	TEXT(xcap_root) \
	TEXT(idms_auth_endpoint) \
	TEXT(idms_token_endpoint) \
	NUMBER(xcap_diff_interval) \
	\
	TEXT(client_psi) \
	TEXT(client_keys) \
	\
	TEXT(cluster_node) \
	NUMBER(node_timeout)

#define PAGES " [page=NUMBER] [limit=ROWS] [filter=TEXT]"

/* Each line makes the command mcptt.<name>, which rpc_<name> serves. */
#define COMMANDS(RPC) \
	RPC(reload, 0, "Read the documents again, all or nothing: [force]") \
	RPC(bind, 0, "Bind: <public identity> <MCPTT ID> <seconds>") \
	RPC(unbind, 0, "Remove a binding: <public identity>") \
	RPC(may_call, 0, "Explain: <MCPTT ID> <users> [auto|manual|force], or <MCPTT ID> <group> [prearranged|chat]") \
	RPC(users, RET_ARRAY, "List the users: [service]" PAGES) \
	RPC(user, 0, "Show a user's clients: <ID> [service]" PAGES) \
	RPC(log_off, 0, "Log a user off: <ID> [service]") \
	RPC(bar, 0, "Shut a user out of both services: <ID>") \
	RPC(unbar, 0, "Let a barred user sign on again: <ID>") \
	RPC(bars, RET_ARRAY, "List the barred users:" PAGES) \
	RPC(groups, RET_ARRAY, "List the groups of the documents:" PAGES) \
	RPC(token_keys, 0, "Show the keys that verify tokens, and the last fetch:" PAGES) \
	RPC(affiliations, RET_ARRAY, "List who is affiliated: <group> [service]" PAGES) \
	RPC(affiliate, 0, "Affiliate a user's clients: <ID> <group> [service]") \
	RPC(deaffiliate, 0, "End that affiliation: <ID> <group> [service]") \
	RPC(subscriptions, RET_ARRAY, "List the subscriptions that we serve:" PAGES) \
	RPC(client_subscribe, 0, "Subscribe or refresh: <public identity> <conference|location> <targets>") \
	RPC(client_fetch, 0, "Fetch: <public identity> <conference|location> <targets>") \
	RPC(client_unsubscribe, 0, "De-subscribe: <public identity> <conference|location> <targets>") \
	RPC(client_subscriptions, RET_ARRAY, "List the subscriptions that we hold as a client:" PAGES) \
	RPC(positions, 0, "Show the last positions as GeoJSON: <user or group>" PAGES) \
	RPC(regroup, 0, "Make a regroup: <ID> <preconfigured group> <users>") \
	RPC(remove_regroup, 0, "Remove a regroup: <ID>") \
	RPC(regroups, RET_ARRAY, "List the regroups:" PAGES) \
	RPC(send_text, 0, "Send short data: <from> <user or group> s:<text>") \
	RPC(sds_stats, 0, "Count short data: delivered, failed and stored") \
	RPC(overload, 0, "Show or switch the refusal of new work: [on|off]") \
	RPC(calls, RET_ARRAY, "List the calls that we control:" PAGES) \
	RPC(call, 0, "Show a call and its participants: <id or group>" PAGES) \
	RPC(end_call, 0, "End a call: <id or group>") \
	RPC(emergencies, RET_ARRAY, "List the groups in emergency or imminent peril:" PAGES) \
	RPC(cancel_emergency, 0, "End that state: <group>") \
	RPC(revoke, 0, "Take the floor from the talker: <id or group>") \
	RPC(media, 0, "Show the media plane's counters") \
	RPC(merge, 0, "Merge the calls of a temporary group's constituents: <group>") \
	RPC(nodes, RET_ARRAY, "List the nodes of the cluster:" PAGES) \
	RPC(owner, 0, "Show the node that serves: <group>|location") \
	RPC(sessions, RET_ARRAY, "List the calls that we proxy:" PAGES)

FUNCTIONS(SERVICE_WRAPPERS, ADAPTER_WRAPPER, FORM_WRAPPER)
PARAMETERS(TEXT_SETTER, NUMBER_SETTER)
COMMANDS(RPC_DECLARATION)

static cmd_export_t cmds[] = {
	FUNCTIONS(SERVICE_COMMAND, ADAPTER_COMMAND, FORM_COMMAND)
	{0}
};

static param_export_t params[] = {
	PARAMETERS(TEXT_PARAMETER, NUMBER_PARAMETER)
	{"warn_code", PARAM_STRING | PARAM_USE_FUNC, (void *)module_set_warn_code},
	{"xcap", PARAM_INT | PARAM_USE_FUNC, (void *)module_set_xcap},
	{0}
};

static pv_export_t variables[] = {
	{str_init("mcptt"), PVT_OTHER, pv_get_mcptt, 0, pv_parse_mcptt_name, 0, 0, 0},
	{STR_NULL, 0, 0, 0, 0, 0, 0, 0}
};

static rpc_export_t rpc_commands[] = {
	COMMANDS(RPC_COMMAND)
	{0}
};

static sr_kemi_t kemi_exports[] = {
	FUNCTIONS(SERVICE_TWIN, ADAPTER_TWIN, FORM_TWIN)
	/* "is" is a keyword of Python. */
	KEMI_EXPORT(is_procedure, SR_KEMIP_INT, ki_is, SR_KEMIP_STR)
	KEMI_EXPORT(get, SR_KEMIP_XVAL, ki_get, SR_KEMIP_STR)
	{STR_NULL, STR_NULL, 0, NULL, {SR_KEMIP_NONE}}
};

struct module_exports exports = {
	"mcptt",
	DEFAULT_DLFLAGS,
	cmds,
	params,
	rpc_commands,
	variables,
	module_response,
	module_init,
	module_child_init,
	module_destroy
};
/* clang-format on */

int mod_register(char *path, int *dlflags, void *p1, void *p2)
{
	const char *problem = services_register();

	(void)path, (void)dlflags, (void)p1, (void)p2;
	if(problem) {
		LM_ERR("%s\n", problem);
		return -1;
	}
	return sr_kemi_modules_add(kemi_exports);
}
