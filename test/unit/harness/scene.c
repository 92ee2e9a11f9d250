/* Writes test documents and messages, and plays the routing script. */
#include "test/unit/harness/scene.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "mcptt/core/dispatch.h"
#include "mcptt/core/procedure.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/service/conference/check.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/relay/check_callee.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_sign_on.h"
#include "mcptt/service/user/parameters.h"

/* For what must outlast the work. */
static arena_t lasting;

xml_t *parsed(span_t text)
{
	xml_fault_t fault;
	xml_t *root = xml_read(ARENA, exact(text), NO_SPAN, &fault);

	CHECK_TEXT(fault.cause, "");
	CHECK(root);
	return root;
}

headers_t headers_of(span_t text)
{
	headers_t headers = {0};

	text = exact(text);
	CHECK(headers_read(&lasting, &text, &headers) && !text.len);
	return headers;
}

part_t *part_of(const char *type, span_t content)
{
	part_t *part = host_keep(sizeof(*part));

	*part = (part_t){.headers = headers_of(textf("Content-Type: %s", type)),
			.type = value_token(span_of(type)),
			.content = exact(content)};
	return part;
}

loaded_t load_all(const span_t *documents, size_t count)
{
	char folder[] = P_tmpdir "/mcptt-unit-XXXXXX";
	loaded_t loaded;

	CHECK(mkdtemp(folder));
	for(size_t i = 0; i < count; i++) {
		FILE *file = fopen(textf("%s/%zu.xml", folder, i).s, "w");

		CHECK(file);
		CHECK_NUMBER(fwrite(documents[i].s, 1, documents[i].len, file),
				documents[i].len);
		CHECK(!fclose(file));
	}
	host_next();
	loaded = documents_load(work, span_of(folder),
			user_parameters.token_keys.items, user_parameters.token_keys.count);
	loaded.error = exact(loaded.error);
	host_next();
	for(size_t i = 0; i < count; i++)
		CHECK(!unlink(textf("%s/%zu.xml", folder, i).s));
	CHECK(!rmdir(folder));
	return loaded;
}

span_t profile_of(const char *user, const char *callees, const char *actions)
{
	return textf(
			"<mcptt-user-profile><Common>\n"
			"<MCPTTUserID><uri-entry>%s</uri-entry></MCPTTUserID>\n"
			"<PrivateCall><PrivateCallList>%s</PrivateCallList></PrivateCall>\n"
			"</Common>" RULES("%s") "</mcptt-user-profile>",
			user, callees, actions);
}

void scene_begin(const char *callees, const char *actions)
{
	config_reset();
	CHECK(!config_set(S("roles"), S("participating")));
	CHECK(!config_set(S("participating_psi"), S(PSI)));
	CHECK(!config_set(S("controlling_psi"), S(CONTROLLING)));
	CHECK(!config_set(S("next_hop"), S("sip:127.0.0.1:5080;lr")));
	CHECK(!config_finish());
	CHECK_TEXT(LOAD(profile_of("sip:alice@x", callees, actions)).error, "");
	CHECK_NUMBER(user_bind(work, MCPTT, S("sip:public@x"), S("sip:alice@x"),
						 86400, NO_SPAN),
			200);
	host_next();
}

static const char *either(const char *given, const char *usual)
{
	return given ? given : usual;
}

sip_t invite_of(invite_t invite)
{
	span_t headers = textf("%sContact: <" HANDSET ">\r\n"
						   "P-Asserted-Identity: %s\r\n"
						   "Content-Type: multipart/mixed;boundary=b\r\n",
			either(invite.headers, ""),
			either(invite.asserted, "<sip:public@x>"));
	span_t body = textf(
			"--b\r\nContent-Type: " TYPE_SDP "\r\n\r\n%s\r\n"
			"--b\r\nContent-Type: application/vnd.3gpp.mcptt-info+xml\r\n\r\n"
			"<mcpttinfo><mcptt-Params><session-type>%s</session-type>%s"
			"</mcptt-Params></mcpttinfo>\r\n"
			"--b\r\nContent-Type: " TYPE_RESOURCE_LISTS "\r\n\r\n"
			"<resource-lists><list>%s</list></resource-lists>\r\n--b--\r\n",
			either(invite.sdp, SPEECH), either(invite.type, "private"),
			either(invite.params, ""),
			either(invite.entries, ENTRY("sip:bob@x")));

	return (sip_t){.method = S("INVITE"),
			.uri = S(PSI),
			.from = S("sip:public@x"),
			.from_tag = S("caller"),
			.to = S(PSI),
			.call_id = S("call"),
			.cseq = 7,
			.headers = headers_of(headers),
			.body = exact(body),
			.flow = S("sip:127.0.0.1:5070"),
			.local = S("127.0.0.1:5060"),
			.from_core = true};
}

bool authorise(request_t *r)
{
	const procedure_t *procedure = request_procedure(r);

	return (procedure->authorise ? procedure->authorise : procedure_refuse)(r);
}

void route(const sip_t *message)
{
	request_t r = request_new(work, message);
	const procedure_t *procedure = request_procedure(&r);

	if(procedure == &in_dialog_procedure
					? !dispatch_in_dialog(&r)
					: procedure != &not_ours
							  && !(authorise(&r) && dispatch_serve(&r)))
		refuse(&r);
	host_next();
}
