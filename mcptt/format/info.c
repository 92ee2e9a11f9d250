/* Reads, edits and writes info bodies, and removes what a sender must not pass
 * on. */
#include "mcptt/format/info.h"

typedef enum
{
	AS_TEXT,
	AS_URI,
	AS_STRING,
	AS_BOOLEAN,
	AS_OPAQUE
} shape_t;

enum
{
	IN_MCPTT = 1,
	IN_MCDATA = 2
};

static const struct
{
	span_t names[2]; /* by service */
	shape_t shape;
	int in_extension;
} fields[INFO_FIELDS] = {
#define OWN(suffix)                                             \
	{                                                           \
		SPAN_INIT("mcptt-" suffix), SPAN_INIT("mcdata-" suffix) \
	}
#define BOTH(name)                       \
	{                                    \
		SPAN_INIT(name), SPAN_INIT(name) \
	}
		[INFO_ACCESS_TOKEN] = {OWN("access-token"), AS_STRING, 0},
		[INFO_TYPE] = {{SPAN_INIT("session-type"), SPAN_INIT("request-type")},
				AS_TEXT, 0},
		[INFO_REQUEST_URI] = {OWN("request-uri"), AS_URI, 0},
		[INFO_CALLING_USER] = {OWN("calling-user-id"), AS_URI, 0},
		[INFO_CALLED_PARTY] = {OWN("called-party-id"), AS_URI, 0},
		[INFO_CALLING_GROUP] = {OWN("calling-group-id"), AS_URI, 0},
		[INFO_REQUIRED] = {BOTH("required"), AS_BOOLEAN, 0},
		[INFO_EMERGENCY] = {BOTH("emergency-ind"), AS_BOOLEAN, IN_MCDATA},
		[INFO_ALERT] = {BOTH("alert-ind"), AS_BOOLEAN, 0},
		[INFO_IMMINENT_PERIL] = {BOTH("imminentperil-ind"), AS_BOOLEAN,
				IN_MCDATA},
		[INFO_BROADCAST] = {BOTH("broadcast-ind"), AS_TEXT, 0},
		[INFO_ORGANISATION] = {BOTH("mc-org"), AS_TEXT, 0},
		[INFO_FLOOR_STATE] = {BOTH("floor-state"), AS_TEXT, 0},
		[INFO_ASSOCIATED_GROUP] = {BOTH("associated-group-id"), AS_OPAQUE,
				IN_MCDATA},
		[INFO_ORIGINATED_BY] = {BOTH("originated-by"), AS_URI, 0},
		[INFO_KEY_TRANSPORT] = {BOTH("MKFC-GKTPs"), AS_OPAQUE, 0},
		[INFO_CLIENT_ID] = {OWN("client-id"), AS_STRING, 0},
		[INFO_ALERT_RECEIVED] = {BOTH("alert-ind-rcvd"), AS_BOOLEAN, 0},
		[INFO_GATEWAY_USAGE] = {BOTH("gw-mcptt-usage"), AS_TEXT, 0},
		[INFO_CONTROLLER] = {OWN("controller-psi"), AS_URI, 0},
		[INFO_USER_LIST] = {OWN("userlist-request-uri"), AS_URI, 0},
		[INFO_GROUP_LIST] = {OWN("grouplist-request-uri"), AS_URI, 0},
		[INFO_MULTIPLE_DEVICES] = {BOTH("multiple-devices-ind"), AS_BOOLEAN,
				IN_MCPTT | IN_MCDATA},
		[INFO_RELEASE_REASON] = {BOTH("release-reason"), AS_TEXT,
				IN_MCPTT | IN_MCDATA},
};

static const struct
{
	span_t root, params, old_calling_user, wrappers[AS_OPAQUE + 1];
} names[2] = {
#define NAMES(s)                                       \
	{                                                  \
		SPAN_INIT(s "info"), SPAN_INIT(s "-Params"),   \
				SPAN_INIT(s "-calling-user-identity"), \
		{                                              \
			[AS_URI] = SPAN_INIT(s "URI"),             \
			[AS_STRING] = SPAN_INIT(s "String"),       \
			[AS_BOOLEAN] = SPAN_INIT(s "Boolean")      \
		}                                              \
	}
		NAMES("mcptt"),
		NAMES("mcdata"),
};

static size_t side(const info_t *info)
{
	return info->service == MCDATA;
}

static bool belongs_in_extension(const info_t *info, info_field_t field)
{
	return fields[field].in_extension & (side(info) ? IN_MCDATA : IN_MCPTT);
}

/* INFO_FIELDS for an element that is not ours. */
static info_field_t field_of(const info_t *info, const xml_t *node)
{
	info_field_t field = 0;

	if(xml_is(node, names[side(info)].old_calling_user))
		return INFO_CALLING_USER;
	while(field < INFO_FIELDS && !xml_is(node, fields[field].names[side(info)]))
		field++;
	return field;
}

static bool is_encrypted(const xml_t *node)
{
	return span_is(node->name, S("EncryptedData"))
		   || (!node->foreign
				   && span_is(xml_attribute(node, S("type")), S("Encrypted")));
}

/* For xml_prune. Records the first element of each field, and returns true for
 * any repeat. */
static bool is_repeated(const xml_t *node, void *argument)
{
	info_t *info = argument;
	info_field_t field = field_of(info, node);

	if(xml_is(node, S("anyExt")))
		xml_prune((xml_t *)node, is_repeated, info);
	if(field == INFO_FIELDS)
		return false;
	if(info->fields[field])
		return true;
	info->fields[field] = (xml_t *)node;
	return false;
}

static bool is_stray(const xml_t *node, void *argument)
{
	const info_t *info = argument;

	if(xml_is(node, S("anyExt")))
		xml_prune((xml_t *)node, is_stray, argument);
	return node != info->params
		   && (xml_is(node, names[side(info)].params)
				   || field_of(info, node) == INFO_CALLING_USER);
}

bool info_read(arena_t *arena, const service_t *service, const part_t *part,
		info_t *info, xml_fault_t *fault)
{
	*info = (info_t){.service = service};
	info->root = xml_read_part(arena, part, names[side(info)].root, fault);
	if(!info->root)
		return false;
	for(const xml_t *node = info->root; node; node = xml_walk(info->root, node))
		info->encrypted |= is_encrypted(node);
	info->params = xml_find(info->root, names[side(info)].params);
	xml_prune(info->root, is_stray, info);
	if(info->params)
		xml_prune(info->params, is_repeated, info);
	else
		info->params =
				xml_add(arena, info->root, names[side(info)].params, NO_SPAN);
	return true;
}

info_t info_new(arena_t *arena, const service_t *service)
{
	info_t info = {.service = service};

	info.root =
			xml_new(arena, names[side(&info)].root, service->info_namespace);
	info.params = xml_add(arena, info.root, names[side(&info)].params, NO_SPAN);
	return info;
}

span_t info_get(const info_t *info, info_field_t field)
{
	const xml_t *node = info->fields[field];

	if(!node || info->encrypted)
		return NO_SPAN;
	return span_or(xml_text(xml_next(node, NULL, NO_SPAN)), xml_text(node));
}

bool info_is_true(const info_t *info, info_field_t field)
{
	bool value;

	return xml_boolean(info_get(info, field), &value) && value;
}

bool info_is_false(const info_t *info, info_field_t field)
{
	bool value;

	return xml_boolean(info_get(info, field), &value) && !value;
}

static xml_t *extension(arena_t *arena, info_t *info)
{
	xml_t *found = xml_find(info->params, S("anyExt"));

	return found ? found : xml_add(arena, info->params, S("anyExt"), NO_SPAN);
}

static bool is_standard(const xml_t *node, void *unused)
{
	(void)unused;
	return !node->foreign;
}

static void fill(arena_t *arena, const info_t *info, xml_t *node, shape_t shape,
		span_t value)
{
	span_t wrapper = names[side(info)].wrappers[shape];
	xml_t *extensions;

	if(!node)
		return;
	xml_prune(node, is_standard, NULL);
	extensions = node->first;
	node->first = node->last = NULL;
	node->text = wrapper.len ? NO_SPAN : value;
	if(wrapper.len) {
		xml_set(arena, node, S("type"), S("Normal"));
		xml_add(arena, node, wrapper, value);
	}
	for(xml_t *next; wrapper.len && extensions; extensions = next) {
		next = extensions->next;
		extensions->tail = NO_SPAN;
		xml_append(node, extensions);
	}
}

void info_set(arena_t *arena, info_t *info, info_field_t field, span_t value)
{
	xml_t **node = &info->fields[field];

	if(*node)
		xml_remove(*node);
	*node = NULL;
	if(!value.len || !info->params)
		return;
	*node = xml_add(arena,
			belongs_in_extension(info, field) ? extension(arena, info)
											  : info->params,
			fields[field].names[side(info)], NO_SPAN);
	fill(arena, info, *node, fields[field].shape, value);
}

void info_set_flag(arena_t *arena, info_t *info, info_field_t field, bool value)
{
	info_set(arena, info, field, value ? S("true") : S("false"));
}

void info_add_extension(arena_t *arena, info_t *info, span_t name, span_t uri)
{
	fill(arena, info, xml_add(arena, extension(arena, info), name, NO_SPAN),
			AS_URI, uri);
}

static bool is_field_name(span_t name)
{
	for(size_t i = 0; i < COUNT(names); i++) {
		if(span_is(name, names[i].root) || span_is(name, names[i].params)
				|| span_is(name, names[i].old_calling_user))
			return true;
		for(info_field_t field = 0; field < INFO_FIELDS; field++)
			if(span_is(name, fields[field].names[i]))
				return true;
	}
	return false;
}

/* The schema's other elements. They ask for services that we do not check. */
static bool is_unchecked(span_t name)
{
	static const char *const others[] = {"ambient-listening-type", "req-type",
			"resp-type", "response-type", "time-of-request",
			"selected-group-change-outcome", "affiliation-required",
			"notify-remote-user", "remotely-initiated-call-outcome",
			"non-acknowledged-user", "emergency-ind-rcvd",
			"transfer-call-outcome", "binding-fa-uri", "unbinding-fa-uri",
			"replaces-header-value", "ric-app-level-priority",
			"ric-commencement-mode", "call-participants-criterias",
			"preconfigured-group-id", "migration-auth-result",
			"partner-mcptt-id", "primary-mcptt-id", "PrivateCallKMSURI"};

	for(size_t i = 0; i < COUNT(others); i++)
		if(span_is(name, span_of(others[i])))
			return true;
	return span_find(name, S("functional-alias"))
		   || span_starts(name, S("forward")) || span_starts(name, S("adhoc-"))
		   || (name.len > 4 && span_ends(name, S("-ind")));
}

static bool looks_standard(span_t name, bool foreign)
{
	for(size_t i = 0; foreign && i < COUNT(names); i++)
		for(shape_t shape = AS_URI; shape <= AS_BOOLEAN; shape++)
			if(span_is(name, names[i].wrappers[shape]))
				return true;
	return is_field_name(name) || is_unchecked(name);
}

typedef struct
{
	const info_t *info;
	bool of_client;
} screen_t;

static bool was_read(const info_t *info, const xml_t *node)
{
	info_field_t field = field_of(info, node);

	return node == info->params
		   || (field < INFO_FIELDS && info->fields[field] == node);
}

static bool is_unwanted(const xml_t *node, void *argument);

static void screen_element(xml_t *node, screen_t *screen)
{
	for(xml_attribute_t **at = &node->attributes; *at;)
		if(!span_eq((*at)->prefix, S("xmlns"))
				&& looks_standard((*at)->name, false))
			*at = (*at)->next;
		else
			at = &(*at)->next;
	xml_prune(node, is_unwanted, screen);
}

static bool is_unwanted(const xml_t *node, void *argument)
{
	const screen_t *screen = argument;
	const info_t *info = screen->info;
	const xml_t *parent = node->parent;
	bool in_place = !node->foreign
					&& (parent == info->root || parent == info->params
							|| xml_is(parent, S("anyExt")));

	if(!was_read(info, node) && !xml_is(node, S("anyExt"))
			&& (in_place && !screen->of_client
							? is_field_name(node->name)
							: looks_standard(node->name, node->foreign)))
		return true;
	screen_element((xml_t *)node, argument);
	return false;
}

void info_drop_look_alikes(info_t *info)
{
	if(info->root)
		screen_element(info->root, &(screen_t){info, false});
}

void info_drop_claims(arena_t *arena, info_t *info)
{
	static const info_field_t servers_own[] = {INFO_ACCESS_TOKEN, INFO_REQUIRED,
			INFO_FLOOR_STATE, INFO_KEY_TRANSPORT, INFO_ALERT_RECEIVED,
			INFO_GATEWAY_USAGE, INFO_MULTIPLE_DEVICES};

	for(size_t i = 0; i < COUNT(servers_own); i++)
		info_set(arena, info, servers_own[i], NO_SPAN);
	if(info->root)
		screen_element(info->root, &(screen_t){info, true});
}

/* Rewrites the element so that it holds only the value that we read, inside the
 * wrapper element that some clients need. */
static void mend(arena_t *arena, info_t *info, info_field_t field)
{
	xml_t *node = info->fields[field];
	shape_t shape = fields[field].shape;
	span_t value = info_get(info, field);
	bool flag;

	node->name = fields[field].names[side(info)];
	if(shape == AS_OPAQUE || belongs_in_extension(info, field))
		return;
	if(shape == AS_BOOLEAN && xml_boolean(value, &flag))
		value = flag ? S("true") : S("false");
	fill(arena, info, node, shape, value);
}

static bool is_field(const xml_t *node, void *info)
{
	return field_of(info, node) != INFO_FIELDS;
}

span_t info_write(arena_t *arena, info_t *info)
{
	xml_t *params = info->params, *others;

	if(!params)
		return NO_SPAN;
	if(!info->root->namespace.len)
		xml_set(arena, info->root, S("xmlns"), info->service->info_namespace);
	xml_prune(params, is_field, info);
	others = params->first;
	params->first = params->last = NULL;
	for(info_field_t field = 0; field < INFO_FIELDS; field++) {
		if(!info->fields[field])
			continue;
		mend(arena, info, field);
		if(info->fields[field]->parent == params)
			xml_append(params, info->fields[field]);
	}
	for(xml_t *next; others; others = next) {
		next = others->next;
		xml_append(params, others);
	}
	return xml_write(arena, info->root);
}
