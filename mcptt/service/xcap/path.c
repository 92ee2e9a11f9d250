/* Lists the application usages, and splits paths. */
#include "mcptt/service/xcap/path.h"

#define MAX_SEGMENTS 4
#define MAX_NAME_LENGTH 255

#define USAGE(auid, class, service, type, root, namespace)              \
	{                                                                   \
		SPAN_INIT(auid), class, service,                                \
				SPAN_INIT("application/" type "+xml"), SPAN_INIT(root), \
				SPAN_INIT(namespace)                                    \
	}

/* clang-format off */
const usage_t usages[] = {
	USAGE("xcap-caps", DOCUMENT_CAPABILITIES, NULL, "xcap-caps",
		"xcap-caps", "urn:ietf:params:xml:ns:xcap-caps"),
	USAGE("org.3gpp.mcptt.ue-init-config", DOCUMENT_INITIAL, MCPTT,
		"vnd.3gpp.mcptt-ue-init-config", "mcptt-UE-initial-configuration",
		"urn:3gpp:mcptt:mcpttUEinitConfig:1.0"),
	USAGE("org.3gpp.mcptt.ue-config", DOCUMENT_UE, MCPTT,
		"vnd.3gpp.mcptt-ue-config", "mcptt-UE-configuration",
		"urn:3gpp:mcptt:mcpttUEConfig:1.0"),
	USAGE("org.3gpp.mcdata.ue-config", DOCUMENT_UE, MCDATA,
		"vnd.3gpp.mcdata-ue-config", "mcdata-UE-configuration",
		"urn:3gpp:mcdata:mcdataUEConfig:1.0"),
	USAGE("org.3gpp.mcptt.user-profile", DOCUMENT_PROFILE, MCPTT,
		"vnd.3gpp.mcptt-user-profile", "mcptt-user-profile",
		"urn:3gpp:mcptt:user-profile:1.0"),
	USAGE("org.3gpp.mcdata.user-profile", DOCUMENT_PROFILE, MCDATA,
		"vnd.3gpp.mcdata-user-profile", "mcdata-user-profile",
		"urn:3gpp:ns:mcdata:user-profile:1.0"),
	USAGE("org.3gpp.mcptt.service-config", DOCUMENT_SERVICE, MCPTT,
		"vnd.3gpp.mcptt-service-config", "service-configuration-info",
		"urn:3gpp:ns:mcpttServiceConfig:1.0"),
	USAGE("org.3gpp.mcdata.service-config", DOCUMENT_SERVICE, MCDATA,
		"vnd.3gpp.mcdata-service-config", "service-configuration-info",
		"urn:3gpp:ns:mcdataServiceConfig:1.0"),
	USAGE("org.openmobilealliance.groups", DOCUMENT_GROUP, NULL,
		"vnd.oma.poc.groups", "group", "urn:oma:xml:poc:list-service"),
};
/* clang-format on */

const usage_t *usage_of(document_class_t class, const service_t *service)
{
	const usage_t *usage = usages;

	while(usage->class != class)
		usage++;
	return usage->service && usage->service != service ? usage + 1 : usage;
}

static span_t decoded(arena_t *arena, span_t text)
{
	return span_chr(text, '%') ? text_unescape(arena, text) : text;
}

static const usage_t *usage_named(span_t auid)
{
	for(size_t i = 0; i < COUNT(usages); i++)
		if(span_is(auid, usages[i].auid))
			return &usages[i];
	return NULL;
}

/* The folders of a path are, at most, the usage, a tree and an owner. */
static bool place(path_t *path, const span_t *segments, size_t count)
{
	size_t folders = count - !path->is_folder;

	if(!path->is_folder)
		path->name = segments[folders];
	if(folders > 1)
		path->tree = segments[1];
	if(folders > 2)
		path->owner = segments[2];
	if(folders < 2)
		return path->is_folder;
	if(span_eq(path->tree, S("users")))
		return folders == 3 || (path->is_folder && folders == 2);
	return span_eq(path->tree, S("global")) && folders < MAX_SEGMENTS;
}

path_t path_read(arena_t *arena, span_t text)
{
	span_t segments[MAX_SEGMENTS], rest;
	path_t path = {0};
	size_t count = 0;

	if(text.len > MAX_PATH_LENGTH)
		return path;
	/* A client may put a slash of its own after the root's. */
	if(span_starts(text, S("/")))
		text = span_skip(text, 1);
	path.document = rest = span_cut(&text, '?');
	path.query = decoded(arena, text);
	/* An identity may hold an encoded slash, so we split before we decode. */
	while(rest.len && !path.has_selector) {
		const char *start = rest.s;
		span_t segment = decoded(arena, span_cut(&rest, '/'));

		if(count && span_eq(segment, S("~~"))) {
			path.document = span_range(path.document.s, start - 1);
			path.has_selector = true;
			path.selector = decoded(arena, rest);
		} else if(count == MAX_SEGMENTS || !segment.len
				  || span_eq(segment, S(".")) || span_eq(segment, S(".."))) {
			return path;
		} else {
			segments[count++] = segment;
		}
	}
	path.is_folder = count && path.document.s[path.document.len - 1] == '/';
	if(count && place(&path, segments, count))
		path.usage = usage_named(segments[0]);
	return path;
}

static bool consists_of(span_t text, span_t marks)
{
	for(size_t i = 0; i < text.len; i++)
		if(!is_alnum(text.s[i]) && !span_chr(marks, text.s[i]))
			return false;
	return text.len && text.len <= MAX_NAME_LENGTH;
}

bool url_host_is_valid(span_t host)
{
	return consists_of(host, S("-._:[]"));
}

span_t url_cut_origin(span_t *url)
{
	span_t scheme =
			span_starts(*url, S("https://")) ? S("https://") : S("http://");
	span_t rest = span_skip(*url, scheme.len), host = span_cut(&rest, '/');
	span_t origin = {url->s, scheme.len + host.len};

	if(!span_starts(*url, scheme) || !url_host_is_valid(host))
		return NO_SPAN;
	*url = span_skip(*url, origin.len);
	return origin;
}

bool path_cut_prefix(span_t *url)
{
	span_t path = *url, prefix = S(XCAP_PREFIX);

	url_cut_origin(&path);
	if(!span_starts_exactly(path, prefix))
		return false;
	*url = span_skip(path, prefix.len);
	return true;
}

static span_t without_ending(span_t name)
{
	span_t ending = S(".xml");

	if(span_ends(name, ending))
		name.len -= ending.len;
	return name;
}

span_t name_stem(span_t name, const service_t *service)
{
	name = without_ending(name);
	if(span_starts(name, service->name)
			&& span_starts(span_skip(name, service->name.len), S("-")))
		return span_skip(name, service->name.len + 1);
	return name;
}

span_t device_in(span_t text)
{
	if(span_starts(text, S("sip:")))
		text = span_skip(text, strlen("sip:"));
	if(text.len > 2 && text.s[0] == '<' && text.s[text.len - 1] == '>')
		text = (span_t){text.s + 1, text.len - 2};
	return consists_of(text, S("-._~:;=+,!$&'()*@")) ? text : NO_SPAN;
}

span_t path_folder_device(const path_t *path)
{
	bool is_users =
			span_chr(path->owner, '@') || span_starts(path->owner, S("tel:"));

	return is_users && path->usage && path->usage->class != DOCUMENT_INITIAL
				   ? NO_SPAN
				   : device_in(path->owner);
}

/* Clients name the device in the folder, in the document's name, or in both. */
span_t path_device(const path_t *path)
{
	span_t folder = path_folder_device(path);
	span_t name = device_in(without_ending(path->name));

	return span_starts(folder, S("urn:")) && name.len
						   && !span_starts(name, S("urn:"))
				   ? folder
				   : name;
}
