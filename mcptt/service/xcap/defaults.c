/* Makes the documents that stand in where the folder has none. A client does not
 * start without them. They state what the module does by default. */
#include "mcptt/core/config.h"
#include "mcptt/service/xcap/internal.h"
#include "mcptt/service/xcap/parameters.h"

#define ARENA config.arena

static document_t defaults[COUNT(usages)];

/* Adds the element at a path such as "a/b/c". The last child serves as `a` if it
 * has that name, and likewise for `b`. */
static xml_t *put(xml_t *parent, span_t path, span_t text)
{
	span_t name = span_cut(&path, '/');

	if(!path.len)
		return xml_add(ARENA, parent, name, text);
	return put(parent && xml_is(parent->last, name)
					   ? parent->last
					   : xml_add(ARENA, parent, name, NO_SPAN),
			path, text);
}

#define PUT(parent, path, text) put(parent, S(path), S(text))

static void put_number(xml_t *parent, span_t path, uint64_t number)
{
	put(parent, path, text_number(ARENA, number));
}

static void put_time(xml_t *parent, span_t path, uint64_t time)
{
	put(parent, path,
			CAT(ARENA, S("PT"), text_number(ARENA, time / SECONDS(1)), S("S")));
}

static span_t our_psi(void)
{
	return span_or(role_psi(ROLE_PARTICIPATING), role_psi(ROLE_CONTROLLING));
}

static void set_domain(xml_t *node)
{
	uri_parts_t parts;

	xml_set(ARENA, node, S("domain"),
			uri_split(our_psi(), &parts) ? parts.host : NO_SPAN);
}

static void make_capabilities(xml_t *root)
{
	for(size_t i = 0; i < COUNT(usages); i++)
		put(root, S("auids/auid"), usages[i].auid);
	PUT(root, "extensions", "");
	for(size_t i = 0; i < COUNT(usages); i++)
		put(root, S("namespaces/namespace"), usages[i].namespace);
}

/* TS 24.484 7.2. The schema requires all of these. Those that only the mobile
 * network or a KMS could fill stay empty. */
static void make_initial(xml_t *root)
{
	xml_t *profile = PUT(root, "Default-user-profile", "");
	xml_t *on = PUT(root, "on-network", ""), *node;

	set_domain(root);
	/* With a user here, a client would fetch that profile before it logs in. */
	xml_set(ARENA, profile, S("User-ID"), NO_SPAN);
	xml_set(ARENA, profile, S("user-profile-index"), S("0"));
	/* A floor participant's timers, in seconds (TS 24.380 11.1.1). */
	PUT(on, "Timers/T100", "1");
	PUT(on, "Timers/T101", "1");
	PUT(on, "Timers/T103", "4");
	PUT(on, "Timers/T104", "1");
	PUT(on, "Timers/T132", "2");
	node = PUT(on, "HPLMN", "");
	xml_set(ARENA, node, S("PLMN"), NO_SPAN);
	PUT(node, "service/MCPTT-to-con-ref", "");
	PUT(node, "service/MC-common-core-to-con-ref", "");
	PUT(node, "service/MC-ID-to-con-ref", "");
	node = PUT(on, "App-Server-Info", "");
	put(node, S("idms-auth-endpoint"), xcap_parameters.idms_auth_endpoint);
	put(node, S("idms-token-endpoint"), xcap_parameters.idms_token_endpoint);
	PUT(node, "http-proxy", "");
	put(node, S("gms"), our_psi());
	put(node, S("cms"), our_psi());
	PUT(node, "kms", "");
	PUT(node, "tls-tunnel-auth-method/mutual-authentication", "false");
	put(on, S("GMS-URI"), our_psi());
	put(on, S("group-creation-XUI"), our_psi());
	frame_add_gap(ARENA, PUT(on, "GMS-XCAP-root-URI", ""), GAP_SECOND);
	frame_add_gap(ARENA, PUT(on, "CMS-XCAP-root-URI", ""), GAP_SECOND);
	PUT(on, "integrity-protection-enabled", "false");
	PUT(on, "confidentiality-protection-enabled", "false");
	put(on, S("anyExt/MCPTT-Service-Details/Server-URI"), our_psi());
	put(on, S("anyExt/MCData-Service-Details/Server-URI"), our_psi());
}

/* TS 24.484 8.2 and 9.2 */
static void make_ue(xml_t *root, const service_t *service)
{
	set_domain(root);
	if(service == MCPTT) {
		PUT(root, "common/private-call/Max-Simul-Call-N10", "4");
		PUT(root, "common/MCPTT-Group-Call/Max-Simul-Call-N4", "4");
		PUT(root, "common/MCPTT-Group-Call/Max-Simul-Trans-N5", "1");
		PUT(root, "common/MCPTT-Group-Call/Prioritized-MCPTT-Group", "");
	} else {
		PUT(root, "common", "");
	}
	PUT(root, "on-network/IPv6Preferred", "false");
	PUT(root, "on-network/Relay-Service", "false");
}

/* The schema also requires those for dual floor control and MBMS, which we lack. */
static void put_floor(xml_t *node, const floor_config_t *floor)
{
	put_time(node, S("T1-end-of-rtp-media"), floor->t1);
	put_time(node, S("T3-stop-talking-grace"), floor->t3);
	put_time(node, S("T7-floor-idle"), floor->t7);
	put_time(node, S("T8-floor-revoke"), floor->t8);
	put_time(node, S("T11-end-of-RTP-dual"), floor->t1);
	put_time(node, S("T12-stop-talking-dual"), floor->t2);
	PUT(node, "T15-conversation", "PT30S");
	PUT(node, "T16-map-group-to-bearer", "PT0.5S");
	PUT(node, "T17-unmap-group-to-bearer", "PT0.2S");
	put_time(node, S("T20-floor-granted"), floor->t20);
	put_time(node, S("T55-connect"), floor->t55);
	put_time(node, S("T56-disconnect"), floor->t56);
	put_number(node, S("C7-floor-idle"), floor->c7);
	PUT(node, "C17-unmap-group-to-bearer", "3");
	put_number(node, S("C20-floor-granted"), floor->c20);
	put_number(node, S("C55-connect"), floor->c55);
	put_number(node, S("C56-disconnect"), floor->c56);
}

static void put_priority(xml_t *on, span_t kind, span_t level)
{
	xml_t *node = put(on, CAT(ARENA, kind, S("-resource-priority")), NO_SPAN);

	PUT(node, "resource-priority-namespace", "mcpttp");
	put(node, S("resource-priority-priority"), level);
}

/* TS 24.484 8.4 and 10.4 */
static void make_service(xml_t *root, const service_t *service)
{
	service_config_t values =
			service_config_read(&(report_t){.arena = ARENA}, NULL);
	xml_t *params = PUT(root, "service-configuration-params", "");
	xml_t *on = PUT(params, "on-network", "");

	set_domain(params);
	if(service == MCPTT) {
		put_time(on, S("private-call/hang-time"), values.private_hang_time);
		put_number(
				on, S("num-levels-priority-hierarchy"), values.priority_levels);
		put_time(on, S("transmit-time/time-limit"), values.floor.t2);
		put_number(
				on, S("floor-control-queue/depth"), values.floor.queue_depth);
		put_floor(PUT(on, "fc-timers-counters", ""), &values.floor);
	} else {
		PUT(on, "tx-and-rx-control", "");
	}
	/* If these are absent they count as true. */
	PUT(on, "signalling-protection/confidentiality-protection", "false");
	PUT(on, "signalling-protection/integrity-protection", "false");
	if(service == MCPTT) {
		put_priority(on, S("emergency"), S("15"));
		put_priority(on, S("imminent-peril"), S("8"));
		put_priority(on, S("normal"), S("0"));
	}
}

static span_t make(const usage_t *usage)
{
	xml_t *root = xml_new(ARENA, usage->root, usage->namespace);

	switch(root ? usage->class : DOCUMENT_PROFILE) {
		case DOCUMENT_CAPABILITIES:
			make_capabilities(root);
			return xml_write(ARENA, root);
		case DOCUMENT_INITIAL:
			make_initial(root);
			return frame_for_any_device(ARENA, usage, root);
		case DOCUMENT_UE:
			make_ue(root, usage->service);
			return frame_for_any_device(ARENA, usage, root);
		case DOCUMENT_SERVICE:
			make_service(root, usage->service);
			return xml_write(ARENA, root);
		default:
			return NO_SPAN;
	}
}

bool defaults_make(void)
{
	for(size_t i = 0; i < COUNT(usages); i++) {
		span_t frame = make(&usages[i]);

		defaults[i] =
				found(digest_of(ARENA, frame_fill(ARENA, frame, NO_SPAN,
											   xcap_parameters.xcap_root)),
						frame);
	}
	return !ARENA->failed;
}

document_t default_of(const usage_t *usage)
{
	return defaults[usage - usages];
}
