/* An identity server, and Alice's handsets at a server that has every role. */
#ifndef TEST_UNIT_HARNESS_HANDSET_H
#define TEST_UNIT_HARNESS_HANDSET_H

#include "test/unit/harness/scene.h"

#include "mcptt/service/user/body_presence.h"

#define ALICE "sip:alice@x"
#define FOREVER "Expires: 4294967295\r\n"
#define GROUP(uri, members)                                         \
	S("<group><list-service uri='" uri "'><list>" members "</list>" \
	  "</list-service></group>")

/* A key pair for ES256, in PEM. */
typedef struct
{
	span_t private, public;
} issuer_t;

issuer_t issuer_new(void);

/* `algorithm` is a name as in the token's header; `claims` is a JSON object. */
span_t token_of(span_t key, const char *algorithm, span_t claims);

/* Loads those documents, and trusts a new identity server. */
void site_open(const span_t *documents, size_t count);

/* Loads others in their place. Nothing is reviewed yet. */
void site_load(const span_t *documents, size_t count);

/* Makes the requests below another user's than Alice's. */
void speak_as(span_t user, span_t identity);

/* Alice has a profile with those elements in OnNetwork, and is a member of
 * sip:a@x, sip:b@x and sip:c@x. The groups of the domain "far" are another
 * server's. */
void site_begin(const char *on_network);

/* Requests from the core. `headers` are whole lines. */
sip_t client_request(const char *method, span_t headers, span_t body);
sip_t sign_on_request(const char *client, const char *headers);
sip_t subscribe_request(const char *headers);

/* `groups` is a list. */
sip_t affiliate_request(const char *client, const char *groups, span_t headers);

/* From the server that got that SUBSCRIBE of ours. */
sip_t notify_request(const sip_t *subscribe, const char *event,
		const char *state, const char *type, span_t body);

/* Runs the request's checks, which must pass. */
request_t checked(ctx_t *ctx, const sip_t *message);

/* Acts on that, or refuses it, and ends its work. */
void act(request_t *r);

/* Routes it, and returns the response, which must have that status. */
const sip_t *ask(sip_t message, int status);

/* Answers a request that the server sent. */
void answer(const sip_t *request, int status);

/* What that client of Alice's is affiliated to. */
span_t groups_of(const char *client);

#endif
