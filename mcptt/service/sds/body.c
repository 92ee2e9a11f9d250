/* Decodes and encodes the information elements of SDS messages. */
#include "mcptt/service/sds/body.h"

#include "mcptt/base/buf.h"
#include "mcptt/base/port.h"

#define TYPE_MASK 0x3f
#define PROTECTED 0x40
#define TIME_SIZE 5
#define CONTENT_TEXT 1
#define LAST_ASKED 3
#define LAST_TOLD 5
#define TRUNCATED "an information element is truncated"

enum
{
	IE_IN_REPLY_TO = 0x21,
	IE_APPLICATION = 0x22,
	IE_SENDER = 0x51,
	IE_METADATA = 0x53,
	IE_PAYLOAD = 0x78,
	IE_SECURED_PAYLOAD = 0x7a,
	IE_EXTENDED_APPLICATION = 0x7d,
	IE_DISPOSITION = 0x80 /* the value is in the low four bits */
};

static int octet(span_t bytes, size_t at)
{
	return at < bytes.len ? (unsigned char)bytes.s[at] : 0;
}

static bool take(span_t *rest, size_t size, span_t *value)
{
	if(rest->len < size)
		return false;
	*value = (span_t){rest->s, size};
	*rest = span_skip(*rest, size);
	return true;
}

/* An element with an IEI from 0x70 to 0x7f has a length field of two octets (TS
 * 24.007 11.2.4), so we can skip those of a later release. */
static const char *take_element(span_t *rest, int *id, span_t *value)
{
	size_t size;

	*id = octet(*rest, 0);
	*rest = span_skip(*rest, 1);
	if((*id & 0xf0) == IE_DISPOSITION) {
		size = 0;
	} else if(*id == IE_IN_REPLY_TO) {
		size = UUID_SIZE;
	} else if(*id == IE_APPLICATION) {
		size = 1;
	} else if(*id == IE_SENDER || *id == IE_METADATA || (*id & 0xf0) == 0x70) {
		if(!take(rest, 2, value))
			return TRUNCATED;
		size = (size_t)(octet(*value, 0) << 8 | octet(*value, 1));
		if(!size && (*id == IE_PAYLOAD || *id == IE_EXTENDED_APPLICATION))
			return "an information element lacks its content type";
	} else {
		return "an information element is overlong, or unknown";
	}
	return take(rest, size, value) ? NULL : TRUNCATED;
}

int sds_type(span_t bytes)
{
	return octet(bytes, 0) & TYPE_MASK;
}

static const char *read_options(span_t rest, signalling_t *found)
{
	while(rest.len) {
		span_t value;
		int id;
		const char *fault = take_element(&rest, &id, &value);

		if(fault)
			return fault;
		/* With two senders, we might check one and the receiver believe the
		 * other. */
		if(id == IE_SENDER && found->sender.s)
			return "the sender is repeated";
		if(id == IE_SENDER)
			found->sender = value;
		if((id & 0xf0) != IE_DISPOSITION)
			continue;
		if(found->disposition)
			return "the disposition type is repeated";
		found->disposition = id & 0x0f;
		if(!found->disposition || found->disposition > LAST_ASKED)
			return "the disposition request type is reserved";
	}
	return NULL;
}

const char *signalling_read(span_t bytes, signalling_t *signalling)
{
	signalling_t found = {.type = sds_type(bytes)};
	span_t rest = span_skip(bytes, 1), time;
	const char *fault;

	*signalling = (signalling_t){0};
	if(found.type != SDS_SIGNALLING && found.type != SDS_NOTIFICATION)
		return "not an SDS message";
	if(!rest.len)
		return TRUNCATED;
	if(octet(bytes, 0) & PROTECTED) {
		*signalling = found;
		return NULL;
	}
	if(found.type == SDS_NOTIFICATION) {
		found.disposition = octet(rest, 0);
		rest = span_skip(rest, 1);
		if(!found.disposition || found.disposition > LAST_TOLD)
			return "the disposition notification type is reserved";
	}
	if(!take(&rest, TIME_SIZE, &time)
			|| !take(&rest, UUID_SIZE, &found.conversation)
			|| !take(&rest, UUID_SIZE, &found.message))
		return TRUNCATED;
	fault = read_options(rest, &found);
	if(!fault)
		*signalling = found;
	return fault;
}

const char *payload_read(span_t bytes, payload_t *payload)
{
	span_t rest = span_skip(bytes, 2);
	int announced = octet(bytes, 1), plain = 0, secured = 0;
	payload_t found = {0};

	*payload = found;
	if(sds_type(bytes) != SDS_PAYLOAD)
		return "not a DATA PAYLOAD";
	if(bytes.len < 2)
		return TRUNCATED;
	if(octet(bytes, 0) & PROTECTED) {
		payload->size = bytes.len;
		return NULL;
	}
	while(rest.len) {
		span_t value;
		int id;
		const char *fault = take_element(&rest, &id, &value);

		if(fault)
			return fault;
		if(id == IE_PAYLOAD) {
			plain++;
			found.size += value.len - 1;
			if(!found.text.len && octet(value, 0) == CONTENT_TEXT)
				found.text = span_skip(value, 1);
		} else if((id & 0xf0) == 0x70) {
			/* An element that we cannot read still counts towards the size
			 * limits. */
			secured += id == IE_SECURED_PAYLOAD;
			found.size += value.len;
		} else {
			return "an information element is overlong, or unknown";
		}
	}
	/* A secured element may hold any number of payloads. */
	if(!announced || (secured ? announced < plain : announced != plain))
		return "the number of payloads is wrong";
	*payload = found;
	return NULL;
}

static void put_number(buf_t *out, uint64_t number, int octets)
{
	while(octets--)
		buf_char(out, (char)(number >> 8 * octets));
}

span_t signalling_write(
		arena_t *arena, const signalling_t *signalling, uint64_t time)
{
	buf_t out = BUF(arena);

	buf_char(&out, SDS_SIGNALLING);
	put_number(&out, time, TIME_SIZE);
	BUF_ADD(&out, signalling->conversation, signalling->message);
	if(signalling->disposition)
		buf_char(&out, (char)(IE_DISPOSITION | signalling->disposition));
	return buf_span(&out);
}

span_t payload_write_text(arena_t *arena, span_t text)
{
	buf_t out = BUF(arena);

	buf_char(&out, SDS_PAYLOAD);
	buf_char(&out, 1);
	buf_char(&out, IE_PAYLOAD);
	put_number(&out, text.len + 1, 2);
	buf_char(&out, CONTENT_TEXT);
	buf_put(&out, text);
	return buf_span(&out);
}

span_t notification_sign(arena_t *arena, span_t bytes, span_t user)
{
	buf_t out = BUF(arena);

	buf_put(&out, bytes);
	buf_char(&out, IE_SENDER);
	put_number(&out, user.len, 2);
	buf_put(&out, user);
	return buf_span(&out);
}

span_t uuid_new(arena_t *arena)
{
	unsigned char octets[UUID_SIZE];

	port_random(octets, sizeof(octets));
	/* RFC 4122 4.4 */
	octets[6] = (octets[6] & 0x0f) | 0x40;
	octets[8] = (octets[8] & 0x3f) | 0x80;
	return CAT(arena, {(const char *)octets, sizeof(octets)});
}

span_t uuid_text(arena_t *arena, span_t octets)
{
	buf_t out = BUF(arena);

	for(size_t i = 0; i < octets.len; i++) {
		if(i == 4 || i == 6 || i == 8 || i == 10)
			buf_char(&out, '-');
		buf_hex(&out, (unsigned char)octets.s[i]);
	}
	return buf_span(&out);
}
