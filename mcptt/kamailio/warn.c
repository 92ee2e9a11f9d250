/* The script's functions that refuse and warn. */
#include "mcptt/kamailio/internal.h"

#include "core/data_lump_rpl.h"

#include "mcptt/core/procedure.h"
#include "mcptt/core/options.h"
#include "mcptt/core/respond.h"

static bool is_refusal(int status)
{
	if(status >= 300 && status <= 699)
		return true;
	LM_ERR("the status of a refusal is 300 to 699, not %d\n", status);
	return false;
}

static bool read_warning(span_t code, bool has_text, warning_t *warning)
{
	arena_t arena = {0};
	buf_t line = BUF(&arena);

	if(warning_read(code, warning) && (has_text || warning_text(warning)))
		return true;
	/* The code may come from a peer, so it must not break the line. */
	buf_line(&line, code);
	code = buf_span(&line);
	LM_ERR("unknown warning code \"%.*s\": a code outside the tables has three "
		   "digits and needs a text\n",
			(int)code.len, code.s);
	arena_free(&arena);
	return false;
}

static bool is_constant(void **parameter)
{
	return !argument_is_value(parameter) && !strchr(*parameter, '$');
}

static int fixup_code(void **parameter, bool has_text)
{
	warning_t unused;

	if(is_constant(parameter)
			&& !read_warning(span_of(*parameter), has_text, &unused))
		return E_CFG;
	return fixup_argument(parameter, 1);
}

static int fixup_status(void **parameter)
{
	uint64_t status = 0;

	span_number(span_of(*parameter), INT_MAX, &status);
	return !is_constant(parameter) || is_refusal((int)status)
				   ? fixup_argument(parameter, 1)
				   : E_CFG;
}

int fixup_warn_code(void **parameter, int position)
{
	(void)position;
	return fixup_code(parameter, false);
}

int fixup_warn_text(void **parameter, int position)
{
	return position == 1 ? fixup_code(parameter, true)
						 : fixup_argument(parameter, 1);
}

int fixup_reject_code(void **parameter, int position)
{
	return position == 1 ? fixup_status(parameter)
						 : fixup_warn_code(parameter, 1);
}

int fixup_reject_text(void **parameter, int position)
{
	return position == 1 ? fixup_status(parameter)
						 : fixup_warn_text(parameter, position - 1);
}

int module_set_warn_code(modparam_t type, void *value)
{
	(void)type;
	if(warning_renumber(span_of(value)))
		return 0;
	LM_ERR("warn_code \"%s\": expected the name of an unnumbered warning, = "
		   "and three digits\n",
			(char *)value);
	return -1;
}

int ki_reject_warn(sip_msg_t *msg)
{
	request_t *r = current_enter(msg);
	bool pending;

	if(!r)
		return -1;
	if(!r->verdict.status && request_procedure(r) == &unserved_procedure
			&& !r->allowed) {
		/* A request that no procedure serves is handled here, as older scripts
		 * call only this function for it. */
		if(!is_capability_query(r))
			procedure_refuse(r);
		else if(options_answer(r))
			return current_leave(true);
	}
	if(!r->verdict.status && !r->allowed && !r->sip.transaction
			&& request_procedure(r)->may_lack_route)
		request_refuse(r, 403, WARN_NONE, S("script"),
				CAT(r->arena, S("the procedure "), r->procedure->name,
						S(" is off, as the script has no branch for it")));
	pending = r->verdict.status;
	if(pending)
		refuse(r);
	else
		LM_ERR("mcptt_reject_warn: no check has left a verdict\n");
	return current_leave(pending);
}

int ki_reject_warn_text(sip_msg_t *msg, int status, str *code, str *text)
{
	warning_t warning = {.text = from_str(text)};
	request_t *r = is_refusal(status)
								   && read_warning(from_str(code),
										   warning.text.len, &warning)
						   ? current_enter(msg)
						   : NULL;

	if(!r)
		return -1;
	warning.text = CAT(r->arena, warning.text);
	r->allowed = NULL;
	r->verdict = (verdict_t){.status = status,
			.warning = warning,
			.clause = S("script"),
			.why = S("the script refused it")};
	refuse(r);
	return current_leave(true);
}

int ki_reject_warn_code(sip_msg_t *msg, int status, str *code)
{
	return ki_reject_warn_text(msg, status, code, NULL);
}

int ki_add_warn_text(sip_msg_t *msg, str *code, str *text)
{
	warning_t warning = {.text = from_str(text)};
	arena_t arena = {0};
	sip_t before = {0}, after = {0};
	bool added = read_warning(from_str(code), warning.text.len, &warning);

	if(added && msg->first_line.type == SIP_REPLY) {
		added = message_read(&arena, msg, msg->buf, &before);
		after = sip_copy(&arena, &before);
		warn_in(&arena, &after.headers, &warning);
		added = added && message_change(&arena, msg, &before, &after);
	} else if(added) {
		str line;

		warn_in(&arena, &after.headers, &warning);
		line = to_str(message_lines(&arena, &after, &(address_t){0}));
		added = line.len && add_lump_rpl(msg, line.s, line.len, LUMP_RPL_HDR);
	}
	arena_free(&arena);
	return added ? 1 : -1;
}

int ki_add_warn(sip_msg_t *msg, str *code)
{
	return ki_add_warn_text(msg, code, NULL);
}
