/* Signs access tokens, and builds the requests of Alice's handsets. */
#include "test/unit/harness/handset.h"

#include <gnutls/abstract.h>
#include <jwt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "mcptt/core/dispatch.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/record.h"
#include "mcptt/store/documents.h"

#define MULTIPART "Content-Type: multipart/mixed;boundary=b\r\n"
#define PART(type) "--b\r\nContent-Type: " type "\r\n\r\n"

static issuer_t trusted;
static span_t speaker = SPAN_INIT(ALICE),
			  speakers_identity = SPAN_INIT("sip:public@x");

static span_t keep_datum(gnutls_datum_t datum)
{
	span_t text = textf("%.*s", (int)datum.size, (char *)datum.data);

	gnutls_free(datum.data);
	return text;
}

issuer_t issuer_new(void)
{
	gnutls_privkey_t key = NULL;
	gnutls_pubkey_t public = NULL;
	gnutls_x509_privkey_t private = NULL;
	gnutls_datum_t private_pem, public_pem;

	CHECK(!gnutls_privkey_init(&key) && !gnutls_pubkey_init(&public));
	CHECK(!gnutls_privkey_generate(key, GNUTLS_PK_ECDSA,
			GNUTLS_CURVE_TO_BITS(GNUTLS_ECC_CURVE_SECP256R1), 0));
	CHECK(!gnutls_pubkey_import_privkey(public, key, 0, 0));
	CHECK(!gnutls_privkey_export_x509(key, &private));
	CHECK(!gnutls_x509_privkey_export2(
			private, GNUTLS_X509_FMT_PEM, &private_pem));
	CHECK(!gnutls_pubkey_export2(public, GNUTLS_X509_FMT_PEM, &public_pem));
	gnutls_x509_privkey_deinit(private);
	gnutls_pubkey_deinit(public);
	gnutls_privkey_deinit(key);
	return (issuer_t){keep_datum(private_pem), keep_datum(public_pem)};
}

span_t token_of(span_t key, const char *algorithm, span_t claims)
{
	jwt_t *jwt = NULL;
	char *text;
	span_t token;

	CHECK(!jwt_new(&jwt));
	CHECK(!jwt_add_grants_json(jwt, textf("%.*s", FMT(claims)).s));
	CHECK(!jwt_set_alg(jwt, jwt_str_alg(algorithm),
			key.len ? (const unsigned char *)key.s : NULL, (int)key.len));
	text = jwt_encode_str(jwt);
	CHECK(text);
	token = T(text);
	free(text);
	jwt_free(jwt);
	return token;
}

void site_load(const span_t *documents, size_t count)
{
	char path[] = P_tmpdir "/mcptt-key-XXXXXX";
	int file = mkstemp(path);
	loaded_t loaded;

	CHECK(file >= 0);
	CHECK_NUMBER(write(file, trusted.public.s, trusted.public.len),
			trusted.public.len);
	CHECK(!close(file));
	CHECK(!config_set(S("token_key"), span_of(path)));
	loaded = load_all(documents, count);
	CHECK(!unlink(path));
	user_parameters.token_keys.count = 0;
	CHECK_TEXT(loaded.error, "");
}

void site_open(const span_t *documents, size_t count)
{
	trusted = issuer_new();
	config_reset();
	CHECK(!config_set(S("participating_psi"), S(PSI)));
	CHECK(!config_set(S("controlling_psi"), S(CONTROLLING)));
	CHECK(!config_set(S("group_home"), S("far=sip:controlling@far")));
	CHECK(!config_finish());
	site_load(documents, count);
}

void site_begin(const char *on_network)
{
	site_open(SPANS(
			textf("<mcptt-user-profile XUI-URI='" ALICE "'><OnNetwork>%s"
				  "</OnNetwork></mcptt-user-profile>",
					on_network),
			GROUP("sip:a@x", ENTRY(ALICE)), GROUP("sip:b@x", ENTRY(ALICE)),
			GROUP("sip:c@x", ENTRY(ALICE))));
}

void speak_as(span_t user, span_t identity)
{
	speaker = user;
	speakers_identity = identity;
}

static span_t speakers_token(void)
{
	return token_of(trusted.private, "ES256",
			textf("{\"mcptt_id\":\"%.*s\",\"exp\":1e12,"
				  "\"scope\":\"3gpp:mc:ptt_service\"}",
					FMT(speaker)));
}

sip_t client_request(const char *method, span_t headers, span_t body)
{
	return (sip_t){.method = span_of(method),
			.uri = S(PSI),
			.from = speakers_identity,
			.from_tag = S("handset"),
			.to = S(PSI),
			.call_id = S("call"),
			.cseq = 1,
			.headers = headers_of(textf("%.*sContact: <" HANDSET ">\r\n"
										"P-Asserted-Identity: <%.*s>\r\n",
					FMT(headers), FMT(speakers_identity))),
			.body = exact(body),
			.flow = S("sip:127.0.0.1:5070"),
			.local = S("127.0.0.1:5060"),
			.from_core = true};
}

sip_t sign_on_request(const char *client, const char *headers)
{
	span_t token = speakers_token();

	return client_request("PUBLISH",
			textf("%sEvent: poc-settings\r\n" MULTIPART, headers),
			textf("%s<mcpttinfo><mcptt-Params>"
				  "<mcptt-access-token>%.*s</mcptt-access-token>"
				  "<mcptt-client-id>%s</mcptt-client-id>"
				  "</mcptt-Params></mcpttinfo>\r\n--b--\r\n",
					PART("application/vnd.3gpp.mcptt-info+xml"), FMT(token),
					client));
}

sip_t subscribe_request(const char *headers)
{
	return client_request(
			"SUBSCRIBE", textf("%sEvent: presence\r\n", headers), NO_SPAN);
}

sip_t affiliate_request(const char *client, const char *groups, span_t headers)
{
	span_t items = S("");

	LIST_EACH(group, span_of(groups))
		items = textf(
				"%.*s<affiliation group='%.*s'/>", FMT(items), FMT(group));
	return client_request("PUBLISH",
			textf("%.*sEvent: presence\r\nContent-Type: " TYPE_PIDF "\r\n",
					FMT(headers)),
			textf("<presence entity='%.*s'><tuple id='%s'><status>%.*s"
				  "</status></tuple></presence>",
					FMT(speaker), client, FMT(items)));
}

sip_t notify_request(const sip_t *subscribe, const char *event,
		const char *state, const char *type, span_t body)
{
	static uint32_t cseq;
	sip_t notify = client_request("NOTIFY",
			textf("Event: %s\r\nSubscription-State: %s\r\nContent-Type: %s\r\n",
					event, state, type),
			body);

	notify.call_id = subscribe->call_id;
	notify.from_tag = S("far");
	notify.to_tag = subscribe->from_tag;
	notify.cseq = ++cseq;
	return notify;
}

request_t checked(ctx_t *ctx, const sip_t *message)
{
	request_t r = request_new(ctx, message);

	CHECK(authorise(&r));
	return r;
}

void act(request_t *r)
{
	if(!dispatch_serve(r))
		refuse(r);
	outbox_flush(r->ctx);
	ctx_end(r->ctx);
}

const sip_t *ask(sip_t message, int status)
{
	const sip_t *response;

	route(&message);
	response = host_take(SENT_RESPONSE);
	CHECK_NUMBER(response->status, status);
	return response;
}

void answer(const sip_t *request, int status)
{
	dispatch_response(
			work, &(sip_t){.method = request->method,
						  .status = status,
						  .call_id = request->call_id,
						  .from_tag = request->from_tag,
						  .to_tag = span_or(request->to_tag, S("far")),
						  .cseq = request->cseq});
	host_next();
}

span_t groups_of(const char *client)
{
	user_t user = user_get(work, MCPTT, S(ALICE));
	const client_t *found = user_client(work, &user, span_of(client));

	CHECK(found);
	return exact(found->groups);
}
