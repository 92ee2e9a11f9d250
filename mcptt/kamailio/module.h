/* What mcptt_mod.c puts in its export tables. */
#ifndef MCPTT_KAMAILIO_MODULE_H
#define MCPTT_KAMAILIO_MODULE_H

#include "core/sr_module.h"
#include "core/kemi.h"
#include "core/pvar.h"
#include "core/rpc.h"

#include "mcptt/core/config.h"
#include "mcptt/core/request.h"

int module_init(void);
int module_child_init(int rank);
void module_destroy(void);
int module_response(sip_msg_t *msg);

int module_set_text(const char *name, const char *value);
int module_set_number(const char *name, int value);
int module_set_warn_code(modparam_t type, void *value);
int module_set_xcap(modparam_t type, void *value);

/* The script's functions that the adapter implements itself, in the form that
 * KEMI calls. */
int ki_is_ours(sip_msg_t *msg);
int ki_is(sip_msg_t *msg, str *procedure);
int ki_regroup(sip_msg_t *msg, str *id, str *preconfigured, str *listed);
int ki_remove_regroup(sip_msg_t *msg, str *id);
int ki_client_private(sip_msg_t *msg, str *caller, str *targets);
int ki_client_private_with(
		sip_msg_t *msg, str *caller, str *targets, str *options);
int ki_client_group(sip_msg_t *msg, str *caller, str *group);
int ki_client_group_with(sip_msg_t *msg, str *caller, str *group, str *options);
int ki_client_incoming(sip_msg_t *msg);
int ki_from_node(sip_msg_t *msg);
int ki_to_owner(sip_msg_t *msg);
int fixup_cluster(void **unused, int number);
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

/* These run the function on the request being routed, and give the script's result. */
int on_request(sip_msg_t *msg, bool (*function)(request_t *));
int on_request_with(
		sip_msg_t *msg, bool (*function)(request_t *, span_t), str *text);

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

#endif
