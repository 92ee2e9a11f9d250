/* Warns of requests that were meant for us, but that the script refused or sent
 * elsewhere. Unlike the checks of setup.c, this works for KEMI too. */
#include "mcptt/kamailio/internal.h"

#include <stdatomic.h>

#include "core/parser/parse_to.h"
#include "core/script_cb.h"

#include "mcptt/core/procedure.h"

#define QUIET_TIME SECONDS(600)
#define RELAYED 1 /* in place of a status */

typedef enum
{
	MISSED_FIRST,  /* a request outside a dialog */
	MISSED_WITHIN, /* one within a dialog */
	UNKNOWN_PSI,
	MISTAKE_COUNT
} mistake_t;

/* Once the script has given us a request of a kind, we take it that it keeps
 * others from us on purpose. */
static struct
{
	_Atomic bool ruled_out;
	_Atomic uint64_t quiet_until;
} * mistakes;

/* Of the request being routed */
static bool seen;
static int stateless_status;

void unserved_note_seen(const request_t *r)
{
	mistake_t mistake = r->sip.to_tag.len ? MISSED_WITHIN : MISSED_FIRST;

	seen = true;
	if(!mistakes[mistake].ruled_out)
		mistakes[mistake].ruled_out = true;
}

static void on_reply(sl_cbp_t *reply)
{
	stateless_status = reply->code;
}

/* The status that the script answered with, RELAYED, or 0. */
static int outcome(void)
{
	const tm_cell_t *cell = tm_api.t_gett();

	if(stateless_status || !cell || cell == T_UNDEFINED)
		return stateless_status;
	return cell->nr_of_outgoings ? RELAYED : (int)cell->uas.status;
}

/* The statuses that a script sends for a request that it has no route for.
 * Others do not count: a challenge, a limit or a failed sanity check may well
 * come before route(MCPTT). */
static bool is_dead_end(int status)
{
	return status == 403 || status == 404 || status == 405 || status == 480
		   || status == 481 || status == 484 || status == 489 || status == 501;
}

/* An ACK shows nothing, as tm may take it and tell us itself. */
static bool was_mislaid(const sip_msg_t *msg, int status)
{
	return msg->REQ_METHOD != METHOD_ACK
		   && (status == RELAYED || is_dead_end(status));
}

/* A proxy also carries what servers send to handsets, which may be away. */
static bool is_meant_for_server(request_t *r)
{
	const sip_t *sip = &r->sip;

	if(sip_has_feature(r->arena, sip, H_CONTACT, S("isfocus"), NO_SPAN)
			|| !request_is_readable(r))
		return false;
	/* The INVITE for a pre-established session has no mcptt-info. */
	if(sip_is(sip, S("INVITE")))
		return r->info_part
			   || sip_has_feature(
					   r->arena, sip, H_ACCEPT_CONTACT, S(TAG_MCPTT), NO_SPAN);
	/* Only a client's short data has a type, but names no sender. */
	if(sip_is(sip, S("MESSAGE")))
		return r->service == MCDATA && r->info.fields[INFO_TYPE]
			   && !r->info.fields[INFO_CALLING_USER];
	return r->info_part
		   && (sip_is(sip, S("PUBLISH")) || sip_is(sip, S("SUBSCRIBE")));
}

static bool shows(request_t *r, mistake_t mistake, int status)
{
	bool ours = request_procedure(r) != &not_ours;

	/* The script may give us requests for other URIs, as it does the gateway's. */
	if(r->sip.transaction || r->verdict.status)
		return false;
	if(mistake == UNKNOWN_PSI)
		return !ours && is_meant_for_server(r);
	/* The script may refuse strangers itself. */
	return ours && (status != 403 || r->sip.from_core || r->sip.from_server);
}

static void warn(request_t *r, mistake_t mistake, span_t uri)
{
	static const span_t advice[] = {
			[MISSED_FIRST] = SPAN_INIT(" is for the module, but the script has "
									   "given it no request. "
									   "Call route(MCPTT), or in KEMI the "
									   "functions that it calls"),
			[MISSED_WITHIN] = SPAN_INIT(" is in a dialog of the module, but "
										"the script has given it no "
										"such request. Call route(MCPTT), or "
										"mcptt_in_dialog(), before "
										"route(WITHINDLG)"),
			[UNKNOWN_PSI] = SPAN_INIT(" is meant for a mission-critical "
									  "server, but that is not the PSI "
									  "of one of our roles. If it should be, "
									  "set it as participating_psi "
									  "or the like")};
	uint64_t until = mistakes[mistake].quiet_until;

	if(r->ctx->now >= until
			&& atomic_compare_exchange_strong(&mistakes[mistake].quiet_until,
					&until, r->ctx->now + QUIET_TIME))
		port_log(SAY_WARNING,
				CAT(r->arena, r->sip.method, S(" for "), uri, advice[mistake]));
}

static int after_script(sip_msg_t *msg, unsigned int flags, void *unused)
{
	int status = outcome();
	bool within;
	mistake_t mistake;
	request_t *r;

	(void)flags, (void)unused;
	if(!IS_SIP(msg) || !msg->to || !msg->to->parsed)
		return 1;
	within = get_to(msg)->tag_value.len;
	if(seen ? within || !is_dead_end(status) : !was_mislaid(msg, status))
		return 1;
	mistake = within ? MISSED_WITHIN : MISSED_FIRST;
	mistake = seen ? UNKNOWN_PSI : mistake;
	r = mistakes[mistake].ruled_out ? NULL : current_enter(msg);
	if(!r)
		return 1;
	if(shows(r, mistake, status))
		warn(r, mistake, from_str(&msg->first_line.u.request.uri));
	current_leave(true);
	return 1;
}

static int before_script(sip_msg_t *msg, unsigned int flags, void *unused)
{
	(void)msg, (void)flags, (void)unused;
	seen = false;
	stateless_status = 0;
	return 1;
}

/* The callback that is registered last runs first, so ours still finds the
 * transaction, and the facts that current.c keeps. */
bool unserved_init(void)
{
	mistakes = port_shared_alloc(MISTAKE_COUNT * sizeof(*mistakes));
	if(mistakes)
		memset(mistakes, 0, MISTAKE_COUNT * sizeof(*mistakes));
	return mistakes
		   && sl_api.register_cb(
					  &(sl_cbelem_t){.type = SLCB_REPLY_READY, .cbf = on_reply})
					  == 0
		   && register_script_cb(
					  before_script, PRE_SCRIPT_CB | REQUEST_CB, NULL)
					  == 0
		   && register_script_cb(
					  after_script, POST_SCRIPT_CB | REQUEST_CB, NULL)
					  == 0;
}

void unserved_destroy(void)
{
	port_shared_free(mistakes);
	mistakes = NULL;
}
