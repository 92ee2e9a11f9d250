/* What mcptt_mod.c puts in its export tables. */
#ifndef MCPTT_KAMAILIO_MODULE_H
#define MCPTT_KAMAILIO_MODULE_H

#include "core/sr_module.h"
#include "core/kemi.h"
#include "core/pvar.h"
#include "core/rpc.h"

#include "mcptt/core/config.h"

int module_init(void);
int module_child_init(int rank);
void module_destroy(void);
int module_response(sip_msg_t *msg);

int module_set_text(const char *name, const char *value);
int module_set_warn_code(modparam_t type, void *value);

/* The script's functions, as KEMI calls them. */
int ki_is_ours(sip_msg_t *msg);
int ki_is(sip_msg_t *msg, str *procedure);
int ki_authorise_private(sip_msg_t *msg);
int ki_authorise_service(sip_msg_t *msg);
int ki_authorise_affiliation(sip_msg_t *msg);
int ki_authorise_group(sip_msg_t *msg);
int ki_authorise_terminating(sip_msg_t *msg);
int ki_authorise_conference(sip_msg_t *msg);
int ki_conf_subscribe(sip_msg_t *msg);
int ki_reveal_participants(sip_msg_t *msg);
int ki_authorise_location(sip_msg_t *msg);
int ki_location_subscribe(sip_msg_t *msg);
int ki_allow_location(sip_msg_t *msg);
int ki_limit_location(sip_msg_t *msg, str *targets);
int ki_authorise_sds(sip_msg_t *msg);
int ki_deliver_sds(sip_msg_t *msg);
int ki_regroup(sip_msg_t *msg, str *id, str *preconfigured, str *listed);
int ki_remove_regroup(sip_msg_t *msg, str *id);
int ki_authorise_pre_established(sip_msg_t *msg);
int ki_authorise_merge(sip_msg_t *msg);
int ki_client_private(sip_msg_t *msg, str *caller, str *targets);
int ki_client_private_with(
		sip_msg_t *msg, str *caller, str *targets, str *options);
int ki_client_group(sip_msg_t *msg, str *caller, str *group);
int ki_client_group_with(sip_msg_t *msg, str *caller, str *group, str *options);
int ki_client_incoming(sip_msg_t *msg);
int ki_client_key(sip_msg_t *msg, str *key);
int ki_from_node(sip_msg_t *msg);
int ki_to_owner(sip_msg_t *msg);
int fixup_cluster(void **unused, int number);
int ki_serve(sip_msg_t *msg);
int ki_in_dialog(sip_msg_t *msg);
int ki_reject_warn(sip_msg_t *msg);
int ki_reject_warn_code(sip_msg_t *msg, int status, str *code);
int ki_reject_warn_text(sip_msg_t *msg, int status, str *code, str *text);
int ki_add_warn(sip_msg_t *msg, str *code);
int ki_add_warn_text(sip_msg_t *msg, str *code, str *text);
int ki_assert_identity(sip_msg_t *msg, str *identity);
int ki_set_controlling(sip_msg_t *msg, str *psi);
int ki_set_overloaded(sip_msg_t *msg);
int ki_bind(sip_msg_t *msg, str *identity, str *id, int seconds);
int ki_unbind(sip_msg_t *msg, str *identity);
int ki_client_sign_on(sip_msg_t *msg, str *identity, str *user, int seconds);
int ki_client_sign_on_token(
		sip_msg_t *msg, str *identity, str *user, int seconds, str *token);
int ki_client_affiliate(sip_msg_t *msg, str *user, str *groups);
int ki_client_subscribe(
		sip_msg_t *msg, str *identity, str *event, str *targets);
int ki_client_fetch(sip_msg_t *msg, str *identity, str *event, str *targets);
int ki_client_unsubscribe(
		sip_msg_t *msg, str *identity, str *event, str *targets);
sr_kemi_xval_t *ki_get(sip_msg_t *msg, str *name);

/* Reads the native script's arguments. */
int fixup_argument(void **parameter, int position);
bool argument_text(sip_msg_t *msg, char *parameter, str *value);
bool argument_number(sip_msg_t *msg, char *parameter, int *value);

/* These refuse a constant status or code that could never be sent. */
int fixup_reject_code(void **parameter, int position);
int fixup_reject_text(void **parameter, int position);
int fixup_warn_code(void **parameter, int position);
int fixup_warn_text(void **parameter, int position);

int pv_parse_mcptt_name(pv_spec_t *spec, str *name);
int pv_get_mcptt(sip_msg_t *msg, pv_param_t *parameter, pv_value_t *value);

void rpc_reload(rpc_t *rpc, void *c);
void rpc_bind(rpc_t *rpc, void *c);
void rpc_unbind(rpc_t *rpc, void *c);
void rpc_may_call(rpc_t *rpc, void *c);
void rpc_users(rpc_t *rpc, void *c);
void rpc_user(rpc_t *rpc, void *c);
void rpc_log_off(rpc_t *rpc, void *c);
void rpc_bar(rpc_t *rpc, void *c);
void rpc_unbar(rpc_t *rpc, void *c);
void rpc_bars(rpc_t *rpc, void *c);
void rpc_affiliations(rpc_t *rpc, void *c);
void rpc_subscriptions(rpc_t *rpc, void *c);
void rpc_client_subscribe(rpc_t *rpc, void *c);
void rpc_client_fetch(rpc_t *rpc, void *c);
void rpc_client_unsubscribe(rpc_t *rpc, void *c);
void rpc_client_subscriptions(rpc_t *rpc, void *c);
void rpc_positions(rpc_t *rpc, void *c);
void rpc_regroup(rpc_t *rpc, void *c);
void rpc_remove_regroup(rpc_t *rpc, void *c);
void rpc_regroups(rpc_t *rpc, void *c);
void rpc_send_text(rpc_t *rpc, void *c);
void rpc_sds_stats(rpc_t *rpc, void *c);
void rpc_overload(rpc_t *rpc, void *c);
void rpc_sessions(rpc_t *rpc, void *c);
void rpc_calls(rpc_t *rpc, void *c);
void rpc_call(rpc_t *rpc, void *c);
void rpc_end_call(rpc_t *rpc, void *c);
void rpc_emergencies(rpc_t *rpc, void *c);
void rpc_cancel_emergency(rpc_t *rpc, void *c);
void rpc_revoke(rpc_t *rpc, void *c);
void rpc_media(rpc_t *rpc, void *c);
void rpc_merge(rpc_t *rpc, void *c);
void rpc_nodes(rpc_t *rpc, void *c);
void rpc_owner(rpc_t *rpc, void *c);

#endif
