/* The names in the documents of a UE: TS 24.484 7.2, 8.2 and 9.2. */
#include "mcptt/service/xcap/internal.h"

/* If a document did not name its UE, it would be the master for every UE. */
#define UE_ID(name)                                           \
	LEAF("Instance-ID-URN", TERM_ATTRIBUTE | TERM_RESTRICTS), \
			LEAF("domain", TERM_ATTRIBUTE),                   \
			BRANCH(name, TERM_RESTRICTS | TERM_MANY,          \
					TERMS(LEAF(                               \
							"Instance-ID-URN", TERM_RESTRICTS | TERM_MANY)))
#define UE_UNUSED "name IMEI-range TAC SNR SNR-range Low-SNR High-SNR "

static const term_t servers[] = {
		LEAF("idms-auth-endpoint", 0),
		LEAF("idms-token-endpoint", 0),
		LEAF("http-proxy", 0),
		LEAF("gms", 0),
		LEAF("cms", 0),
		LEAF("kms", 0),
		END_OF_TERMS,
};

static const term_t on_network[] = {
		BRANCH("App-Server-Info", 0, servers),
		LEAF("GMS-URI", 0),
		LEAF("group-creation-XUI", 0),
		LEAF("GMS-XCAP-root-URI", 0),
		LEAF("CMS-XCAP-root-URI", 0),
		LEAF("integrity-protection-enabled", 0),
		LEAF("confidentiality-protection-enabled", 0),
		END_OF_TERMS,
};

static const term_t default_profile[] = {
		LEAF("User-ID", TERM_ATTRIBUTE),
		LEAF("user-profile-index", TERM_ATTRIBUTE),
		END_OF_TERMS,
};

const vocabulary_t initial_vocabulary = {
		.described = SPAN_INIT("a UE initial configuration"),
		.terms = TERMS(UE_ID("mcptt-UE-id"),
				BRANCH("Default-user-profile", 0, default_profile),
				BRANCH("on-network", 0, on_network)),
		.unused = UE_UNUSED
		"off-network Timers Counters HPLMN VPLMN service MCPTT-to-con-ref "
		"MC-common-core-to-con-ref MC-ID-to-con-ref tls-tunnel-auth-method "
		"mutual-authentication x509 key MCPTT-Service-Details "
		"MCData-Service-Details MCVideo-Service-Details Server-URI",
};

const vocabulary_t mcptt_ue_vocabulary = {
		.described = SPAN_INIT("an MCPTT UE configuration"),
		.terms = TERMS(UE_ID("mcptt-UE-id")),
		.unused = UE_UNUSED
		"common on-network private-call Max-Simul-Call-N10 MCPTT-Group-Call "
		"Max-Simul-Call-N4 Max-Simul-Trans-N5 Prioritized-MCPTT-Group "
		"MCPTT-Group-Priority MCPTT-Group-ID group-priority-hierarchy "
		"IPv6Preferred Relay-Service Relayed-MCPTT-Group Relay-Service-Code",
};

const vocabulary_t mcdata_ue_vocabulary = {
		.described = SPAN_INIT("an MCData UE configuration"),
		.terms = TERMS(UE_ID("mcdata-UE-id")),
		.unused = UE_UNUSED "common on-network IPv6Preferred Relay-Service",
};
