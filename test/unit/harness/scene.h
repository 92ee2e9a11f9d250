/* Documents, messages and the routing script, for tests above the formats. */
#ifndef TEST_UNIT_HARNESS_SCENE_H
#define TEST_UNIT_HARNESS_SCENE_H

#include "test/unit/harness/test.h"

#include "mcptt/core/request.h"
#include "mcptt/store/documents.h"

#define GRANT(right) "<" right ">true</" right ">"
#define RULES(actions) \
	"<ruleset><rule><actions>" actions "</actions></rule></ruleset>"
#define CALLEE(uri) \
	"<PrivateCallURI><uri-entry>" uri "</uri-entry></PrivateCallURI>"
#define ENTRY(uri) "<entry uri='" uri "'/>"

#define PSI "sip:mcptt@x"
#define CONTROLLING "sip:controlling@x"
#define HANDSET "sip:alice@127.0.0.1:5070"
#define SPEECH "v=0\r\nm=audio 9 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"

/* Fails the test unless the text is well-formed. */
xml_t *parsed(span_t text);
headers_t headers_of(span_t text);

/* A body of that type as one part. */
part_t *part_of(const char *type, span_t content);

/* Loads a folder that holds these as 0.xml, 1.xml and so on, in new work. */
loaded_t load_all(const span_t *documents, size_t count);
#define LOAD(...) load_all(SPANS(__VA_ARGS__))

span_t profile_of(const char *user, const char *callees, const char *actions);

/* A participating function, where sip:alice@x has that profile and is bound to
 * sip:public@x for a day. */
void scene_begin(const char *callees, const char *actions);

/* Alice's INVITE. What is left out is as in a plain private call to Bob. */
typedef struct
{
	const char *headers, *asserted, *type, *params, *entries, *sdp;
} invite_t;

sip_t invite_of(invite_t invite);
#define INVITE(...) invite_of((invite_t){__VA_ARGS__})

/* Runs the checks that route[MCPTT] picks for a request outside a dialog. */
bool authorise(request_t *r);

/* Does what route[MCPTT] does, and ends the work. */
void route(const sip_t *message);

#endif
