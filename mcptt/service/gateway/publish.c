/* Sign-on (TS 24.379 7.2.2) and affiliation (9.2.1.2) as a client. The script
 * says what it wants, and one PUBLISH at a time brings the server in line. */
#include "mcptt/base/port.h"
#include "mcptt/core/outbox.h"
#include "mcptt/format/answer_mode.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/gateway/internal.h"
#include "mcptt/service/user/body_presence.h"
#include "mcptt/service/user/body_settings.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define PUBLISH_TIME SECONDS(40)
#define RETRY_TIME SECONDS(10)
#define TOKEN_MAX_LENGTH 8192

enum
{
	SENT_NOTHING,
	SENT_TOKEN,
	SENT_REFRESH,
	SENT_GROUPS,
	SENT_LOG_OFF
};

typedef struct
{
	span_t id; /* the From tag of its requests */
	span_t user, identity, token, groups;
	span_t entity_tag;
	uint64_t expires, refresh_at;
	uint64_t sent, cseq;
	uint64_t wait_until; /* for the response, or for the next try */
	bool signed_on, has_groups, owes_token, owes_groups;
} publisher_t;

#define RECORD publisher_t
static const field_t fields[] = {FIELD(id), FIELD(user), FIELD(identity),
		FIELD(token), FIELD(groups), FIELD(entity_tag), FIELD(expires),
		FIELD(refresh_at), FIELD(sent), FIELD(cseq), FIELD(wait_until),
		FIELD(signed_on), FIELD(has_groups), FIELD(owes_token),
		FIELD(owes_groups)};
static const schema_t schema = SCHEMA(fields);
kind_t publishers = {KIND("v", TABLE_SUBSCRIPTIONS, &schema)};

/* The name of the user's lock, and of the index that leads to its record. */
static span_t name_of(ctx_t *ctx, span_t user)
{
	return CAT(ctx->arena, S("publisher "), uri_key(ctx->arena, user));
}

static publisher_t *find(ctx_t *ctx, span_t user)
{
	span_t id = index_first(ctx, name_of(ctx, user));

	return id.len ? record_get(ctx, &publishers, id) : NULL;
}

static publisher_t *open_user(ctx_t *ctx, span_t user)
{
	change_begin(ctx, LOCK_USER, name_of(ctx, user));
	return find(ctx, user);
}

static span_t settings_of(arena_t *arena, span_t client)
{
	xml_t *root = xml_new(arena, S("poc-settings"),
			S("urn:oma:params:xml:ns:poc:poc-settings"));
	xml_t *entity = xml_add(arena, root, S("entity"), NO_SPAN);

	xml_set(arena, entity, S("id"), client);
	xml_add(arena, xml_add(arena, entity, S("am-settings"), NO_SPAN),
			S("answer-mode"), ANSWER_MANUAL);
	return xml_write(arena, root);
}

static span_t presence_of(arena_t *arena, const publisher_t *p, span_t client)
{
	xml_t *root = presence_new(arena, MCPTT, p->user);
	xml_t *tuple = presence_add_tuple(arena, root, client);

	LIST_EACH(group, p->groups)
		presence_add_item(arena, tuple, S("group"), group, NO_SPAN, 0);
	return presence_write(arena, root, text_random(arena));
}

static void write_body(arena_t *arena, const publisher_t *p, sip_t *request)
{
	/* The client ID is the public identity, as in the gateway's calls. So it
	 * stays the same after a restart. */
	span_t client = p->identity;
	info_t info = info_new(arena, MCPTT);
	mime_t body = {0};

	if(p->sent == SENT_TOKEN)
		info_set(arena, &info, INFO_ACCESS_TOKEN, p->token);
	info_set(arena, &info, INFO_REQUEST_URI, p->user);
	info_set(arena, &info, INFO_CLIENT_ID, client);
	mime_add(arena, &body, MCPTT->info_type, info_write(arena, &info));
	if(p->sent == SENT_TOKEN)
		mime_add(arena, &body, S(TYPE_SETTINGS), settings_of(arena, client));
	else
		mime_add(arena, &body, S(TYPE_PIDF), presence_of(arena, p, client));
	mime_write(arena, &body, request);
}

static void publish(ctx_t *ctx, publisher_t *p, uint64_t what)
{
	bool groups = what == SENT_GROUPS;
	bool ends = groups ? !p->groups.len : what == SENT_LOG_OFF;
	sip_t request = phone_request(ctx->arena, S("PUBLISH"), &publishers,
			p->identity, groups ? S("presence") : S("poc-settings"));

	p->sent = what;
	p->wait_until = ctx->now + PUBLISH_TIME;
	p->owes_token &= what != SENT_TOKEN;
	p->owes_groups &= !groups;
	request.from_tag = p->id;
	request.cseq = (uint32_t)++p->cseq;
	request.to = p->identity; /* RFC 3903 section 4 */
	headers_add(ctx->arena, &request.headers, H_EXPIRES,
			text_number(ctx->arena, ends ? 0 : UINT32_MAX));
	if(!groups)
		headers_set(
				ctx->arena, &request.headers, H_SIP_IF_MATCH, p->entity_tag);
	if(groups || what == SENT_TOKEN)
		write_body(ctx->arena, p, &request);
	outbox_request(ctx, &request);
}

/* Sends what is due, and stores the record or drops it. */
static void advance(ctx_t *ctx, publisher_t *p)
{
	bool over = p->expires <= ctx->now;

	if(!p->sent && over && !p->signed_on) {
		index_remove(ctx, name_of(ctx, p->user), p->id);
		record_drop(ctx, &publishers, p->id);
		return;
	}
	if(!p->sent && (over || p->wait_until <= ctx->now)) {
		p->wait_until = 0;
		if(over)
			publish(ctx, p, SENT_LOG_OFF);
		else if(p->owes_token)
			publish(ctx, p, SENT_TOKEN);
		else if(p->refresh_at <= ctx->now)
			publish(ctx, p, SENT_REFRESH);
		else if(p->owes_groups)
			publish(ctx, p, SENT_GROUPS);
	}
	record_keep(ctx, &publishers, p->id, p,
			p->sent ? p->wait_until
					: sooner(p->expires,
							p->wait_until ? p->wait_until : p->refresh_at));
}

const char *publisher_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token)
{
	publisher_t fresh = {.user = user, .identity = identity}, *p;
	bool taken;

	for(size_t i = 0; i < token.len; i++)
		if(is_control(token.s[i]) || (unsigned char)token.s[i] > '~'
				|| i == TOKEN_MAX_LENGTH)
			return "the token is too long, or not printable ASCII";
	p = open_user(ctx, user);
	if(!p && seconds) {
		p = &fresh;
		p->id = tag_new(ctx->arena, &publishers);
		index_add(ctx, name_of(ctx, user), p->id);
	}
	taken = p && !uri_equal(ctx->arena, p->identity, identity);
	if(p && !taken) {
		p->expires = seconds ? ctx->now + SECONDS(seconds) : 0;
		p->token = token;
		p->owes_token = true;
		p->has_groups &= seconds > 0;
		p->owes_groups &= seconds > 0;
		advance(ctx, p);
	}
	if(!change_end(ctx))
		return NO_MEMORY;
	return taken && seconds ? "the user is signed on under another identity"
							: NULL;
}

bool gateway_log_off(ctx_t *ctx, span_t user)
{
	const publisher_t *p = find(ctx, user);

	return !p || !publisher_sign_on(ctx, p->identity, user, 0, NO_SPAN);
}

const char *publisher_affiliate(ctx_t *ctx, span_t user, span_t groups)
{
	publisher_t *p = open_user(ctx, user);
	bool live = p && p->expires > ctx->now;

	if(live) {
		p->groups = groups;
		p->has_groups = p->owes_groups = true;
		advance(ctx, p);
	}
	if(!change_end(ctx))
		return NO_MEMORY;
	return live ? NULL : NOT_SIGNED_ON;
}

static void take_grant(ctx_t *ctx, publisher_t *p, const sip_t *response)
{
	uint64_t seconds;

	if(!sip_seconds(response, H_EXPIRES, &seconds))
		seconds = UINT32_MAX;
	p->refresh_at = ctx->now + SECONDS(seconds ? seconds : 1) / 2;
	p->entity_tag = sip_header(response, H_SIP_ETAG);
	p->owes_groups |= !p->signed_on && p->has_groups;
	p->signed_on = true;
}

static void conclude(ctx_t *ctx, publisher_t *p, const sip_t *response)
{
	uint64_t sent = p->sent;
	int status = response->status;
	bool forgotten = status == 412 && sent != SENT_GROUPS && p->entity_tag.len;

	p->sent = SENT_NOTHING;
	p->wait_until = 0;
	if(status >= 300 && !forgotten)
		port_log(SAY_WARNING,
				CAT(ctx->arena,
						sent == SENT_GROUPS ? S("the affiliation of ")
											: S("the sign-on of "),
						p->user, S(" got "),
						text_number(ctx->arena, (uint64_t)status), S(" "),
						sip_header(response, H_WARNING)));
	if(sent == SENT_LOG_OFF || forgotten) {
		p->entity_tag = NO_SPAN;
		p->signed_on = false;
		p->owes_token = true;
	} else if(status == 408 || status / 100 == 5) {
		p->owes_token |= sent == SENT_TOKEN;
		p->owes_groups |= sent == SENT_GROUPS && p->has_groups;
		p->wait_until = ctx->now + RETRY_TIME;
	} else if(sent != SENT_GROUPS && status < 300) {
		take_grant(ctx, p, response);
	} else if(sent != SENT_GROUPS && !p->owes_token) {
		p->expires = 0;
	}
}

/* Goes on after a response, or after the alarm if `response` is NULL. */
static void resume(ctx_t *ctx, span_t id, const sip_t *response)
{
	publisher_t *p = record_get(ctx, &publishers, id);

	if(!p) {
		if(!ctx_failed(ctx))
			alarm_clear(ctx, &publishers, id);
		return;
	}
	p = open_user(ctx, p->user);
	if(p && span_eq(p->id, id)) {
		if(p->sent && response && response->cseq == p->cseq)
			conclude(ctx, p, response);
		else if(p->sent && p->wait_until <= ctx->now)
			conclude(ctx, p, &(sip_t){.status = 408});
		advance(ctx, p);
	}
	change_end(ctx);
}

void publisher_response(ctx_t *ctx, const sip_t *response)
{
	if(response->status >= 200)
		resume(ctx, response->from_tag, response);
}

void publisher_alarm(ctx_t *ctx, span_t id)
{
	resume(ctx, id, NULL);
}
