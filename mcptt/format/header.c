/* Reads, writes and edits header fields, and splits their values. */
#include "mcptt/format/header.h"

static const struct
{
	span_t name;
	char compact;
} known[H_COUNT] = {
		[H_ACCEPT] = {SPAN_INIT("Accept"), 0},
		[H_ACCEPT_CONTACT] = {SPAN_INIT("Accept-Contact"), 'a'},
		[H_ACCEPT_ENCODING] = {SPAN_INIT("Accept-Encoding"), 0},
		[H_ACCEPT_LANGUAGE] = {SPAN_INIT("Accept-Language"), 0},
		[H_ACCEPT_RESOURCE_PRIORITY] = {SPAN_INIT("Accept-Resource-Priority"),
				0},
		[H_ALLOW] = {SPAN_INIT("Allow"), 0},
		[H_ALLOW_EVENTS] = {SPAN_INIT("Allow-Events"), 'u'},
		[H_ANSWER_MODE] = {SPAN_INIT("Answer-Mode"), 0},
		[H_CONTACT] = {SPAN_INIT("Contact"), 'm'},
		[H_CONTENT_DISPOSITION] = {SPAN_INIT("Content-Disposition"), 0},
		[H_CONTENT_ENCODING] = {SPAN_INIT("Content-Encoding"), 'e'},
		[H_CONTENT_ID] = {SPAN_INIT("Content-ID"), 0},
		[H_CONTENT_LENGTH] = {SPAN_INIT("Content-Length"), 'l'},
		[H_CONTENT_TRANSFER_ENCODING] = {SPAN_INIT("Content-Transfer-Encoding"),
				0},
		[H_CONTENT_TYPE] = {SPAN_INIT("Content-Type"), 'c'},
		[H_EVENT] = {SPAN_INIT("Event"), 'o'},
		[H_EXPIRES] = {SPAN_INIT("Expires"), 0},
		[H_INFO_PACKAGE] = {SPAN_INIT("Info-Package"), 0},
		[H_MCPTT_NODE] = {SPAN_INIT("MCPTT-Node"), 0},
		[H_MCPTT_PROFILE] = {SPAN_INIT("MCPTT-Profile"), 0},
		[H_MIN_EXPIRES] = {SPAN_INIT("Min-Expires"), 0},
		[H_MIN_SE] = {SPAN_INIT("Min-SE"), 0},
		[H_P_ASSERTED_IDENTITY] = {SPAN_INIT("P-Asserted-Identity"), 0},
		[H_P_ASSERTED_SERVICE] = {SPAN_INIT("P-Asserted-Service"), 0},
		[H_P_ASSOCIATED_URI] = {SPAN_INIT("P-Associated-URI"), 0},
		[H_P_PREFERRED_IDENTITY] = {SPAN_INIT("P-Preferred-Identity"), 0},
		[H_P_PREFERRED_SERVICE] = {SPAN_INIT("P-Preferred-Service"), 0},
		[H_PRIV_ANSWER_MODE] = {SPAN_INIT("Priv-Answer-Mode"), 0},
		[H_PRIVACY] = {SPAN_INIT("Privacy"), 0},
		[H_RECORD_ROUTE] = {SPAN_INIT("Record-Route"), 0},
		[H_RECV_INFO] = {SPAN_INIT("Recv-Info"), 0},
		[H_REFER_SUB] = {SPAN_INIT("Refer-Sub"), 0},
		[H_REFER_TO] = {SPAN_INIT("Refer-To"), 'r'},
		[H_REJECT_CONTACT] = {SPAN_INIT("Reject-Contact"), 'j'},
		[H_REQUIRE] = {SPAN_INIT("Require"), 0},
		[H_RESOURCE_PRIORITY] = {SPAN_INIT("Resource-Priority"), 0},
		[H_RETRY_AFTER] = {SPAN_INIT("Retry-After"), 0},
		[H_ROUTE] = {SPAN_INIT("Route"), 0},
		[H_SESSION_EXPIRES] = {SPAN_INIT("Session-Expires"), 'x'},
		[H_SIP_ETAG] = {SPAN_INIT("SIP-ETag"), 0},
		[H_SIP_IF_MATCH] = {SPAN_INIT("SIP-If-Match"), 0},
		[H_SUBSCRIPTION_STATE] = {SPAN_INIT("Subscription-State"), 0},
		[H_SUPPORTED] = {SPAN_INIT("Supported"), 'k'},
		[H_TARGET_DIALOG] = {SPAN_INIT("Target-Dialog"), 0},
		[H_UNSUPPORTED] = {SPAN_INIT("Unsupported"), 0},
		[H_WARNING] = {SPAN_INIT("Warning"), 0},
};

#define SLOTS 256

static size_t slot_of(span_t name)
{
	return (name.len * 41 + (unsigned char)lower(name.s[0])) % SLOTS;
}

/* A hash table of the known names, filled when the module is loaded. */
static unsigned char slots[SLOTS];

__attribute__((constructor)) static void fill_slots(void)
{
	for(header_id_t id = H_OTHER + 1; id < H_COUNT; id++) {
		size_t at = slot_of(known[id].name);

		while(slots[at])
			at = (at + 1) % SLOTS;
		slots[at] = id;
	}
}

header_id_t header_id(span_t name)
{
	if(name.len > 1)
		for(size_t at = slot_of(name); slots[at]; at = (at + 1) % SLOTS)
			if(span_is(name, known[slots[at]].name))
				return slots[at];
	for(header_id_t id = H_OTHER + 1; name.len == 1 && id < H_COUNT; id++)
		if(known[id].compact && lower(name.s[0]) == known[id].compact)
			return id;
	return H_OTHER;
}

bool headers_read(arena_t *arena, span_t *text, headers_t *headers)
{
	header_t *header = NULL;

	while(text->len) {
		span_t line = span_cut(text, '\n');
		span_t content = span_trim(line), name, value = content;

		if(!content.len)
			break;
		if(header && is_space(line.s[0])) {
			header->value =
					span_range(header->value.len ? header->value.s : content.s,
							content.s + content.len);
			continue;
		}
		name = span_cut(&value, ':');
		header = name.len < content.len
						 ? PUSH(arena, headers->items, headers->count)
						 : NULL;
		if(!header)
			return false;
		header->name = span_trim(name);
		header->value = span_trim(value);
		header->id = header_id(header->name);
		if(!header->name.len || !span_within(header->name, '!', '~'))
			return false;
	}
	return true;
}

void header_write(buf_t *out, const header_t *header)
{
	BUF_ADD(out, header->id ? known[header->id].name : header->name, S(": "));
	buf_line(out, header->value);
	buf_put(out, S("\r\n"));
}

span_t headers_get(const headers_t *headers, header_id_t id)
{
	for(size_t i = 0; i < headers->count; i++)
		if(headers->items[i].id == id)
			return headers->items[i].value;
	return NO_SPAN;
}

/* Appends to `first` the field at `from`, and each later one of the same
 * name. */
static span_t join_fields(
		arena_t *arena, span_t first, const headers_t *headers, size_t from)
{
	buf_t list = BUF(arena);

	buf_put(&list, first);
	for(size_t i = from; i < headers->count; i++)
		if(headers->items[i].id == headers->items[from].id
				&& headers->items[i].value.len)
			BUF_ADD(&list, S(","), headers->items[i].value);
	return buf_span(&list);
}

span_t headers_list(arena_t *arena, const headers_t *headers, header_id_t id)
{
	span_t first = NO_SPAN;

	for(size_t i = 0; i < headers->count; i++) {
		if(headers->items[i].id != id)
			continue;
		if(first.len)
			return join_fields(arena, first, headers, i);
		first = headers->items[i].value;
	}
	return first;
}

bool headers_have(const headers_t *headers, header_id_t id, span_t token)
{
	for(size_t i = 0; i < headers->count; i++) {
		if(headers->items[i].id != id)
			continue;
		for(span_t rest = headers->items[i].value; rest.len;)
			if(span_is(value_token(value_cut(&rest, ',')), token))
				return true;
	}
	return false;
}

void headers_add(
		arena_t *arena, headers_t *headers, header_id_t id, span_t value)
{
	header_t *header =
			value.len ? PUSH(arena, headers->items, headers->count) : NULL;

	if(header)
		*header = (header_t){id, known[id].name, value, 0};
}

void headers_set(
		arena_t *arena, headers_t *headers, header_id_t id, span_t value)
{
	headers_remove(headers, id);
	headers_add(arena, headers, id, value);
}

void headers_remove(headers_t *headers, header_id_t id)
{
	size_t kept = 0;

	while(kept < headers->count && headers->items[kept].id != id)
		kept++;
	for(size_t i = kept; i < headers->count; i++)
		if(headers->items[i].id != id)
			headers->items[kept++] = headers->items[i];
	headers->count = kept;
}

void headers_copy(
		arena_t *arena, headers_t *to, const headers_t *from, header_id_t id)
{
	for(size_t i = 0; i < from->count; i++)
		if(from->items[i].id == id)
			headers_add(arena, to, id, from->items[i].value);
}

/* What follows the quoted string or <URI> that `text` starts with. */
static span_t skip_enclosed(span_t text)
{
	size_t i = 1;

	if(text.s[0] == '<') {
		span_cut(&text, '>');
		return text;
	}
	while(i < text.len && text.s[i] != '"')
		i += text.s[i] == '\\' ? 2 : 1;
	return span_skip(text, i + 1);
}

/* The offset of the first separator outside quotes and <>, or the length. */
static size_t find_bare(span_t text, char separator)
{
	span_t rest = text;
	const char *found = span_chr(rest, separator), *quote = NULL;

	while(found) {
		const char *angle;

		/* To keep this linear, `quote`, like `found`, is searched for again
		 * only once it has been passed. */
		if(!quote || quote < rest.s)
			quote = span_chr(span_range(rest.s, found), '"');
		if(!quote)
			quote = found;
		angle = span_chr(span_range(rest.s, quote), '<');
		if(quote == found && !angle)
			return (size_t)(found - text.s);
		rest = skip_enclosed(
				span_range(angle ? angle : quote, text.s + text.len));
		if(!rest.len || rest.s > found)
			found = span_chr(rest, separator);
	}
	return text.len;
}

span_t value_cut(span_t *rest, char separator)
{
	span_t head = {rest->s, find_bare(*rest, separator)};

	*rest = span_skip(*rest, head.len + 1);
	return span_trim(head);
}

span_t value_token(span_t value)
{
	value = value_cut(&value, ',');
	return value_cut(&value, ';');
}

span_t value_params(span_t value)
{
	value = value_cut(&value, ',');
	return span_skip(value, find_bare(value, ';'));
}

bool value_param(span_t value, span_t name, span_t *found)
{
	span_t params = value_params(value);

	while(params.len) {
		span_t text = value_cut(&params, ';');

		if(!span_is(value_cut(&text, '='), name))
			continue;
		text = span_trim(text);
		if(text.len >= 2 && text.s[0] == '"' && text.s[text.len - 1] == '"')
			text = (span_t){text.s + 1, text.len - 2};
		if(found)
			*found = text;
		return true;
	}
	return false;
}

span_t value_uri(span_t value)
{
	if(!value.len || value.s[0] != '<') {
		size_t open;

		value = value_token(value);
		open = find_bare(value, '<');
		if(open == value.len)
			return value;
		value = span_skip(value, open);
	}
	value = span_skip(value, 1);
	return span_chr(value, '>') ? span_trim(span_cut(&value, '>')) : NO_SPAN;
}
