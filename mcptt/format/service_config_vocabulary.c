/* The names in a service configuration of either service: TS 24.484 8.4 and 10.4. */
#include "mcptt/format/service_config.h"

static const term_t priority[] = {
		LEAF("resource-priority-namespace", 0),
		LEAF("resource-priority-priority", 0),
		END_OF_TERMS,
};

static const term_t private_call[] = {
		LEAF("hang-time", 0),
		LEAF("max-duration-with-floor-control", TERM_RESTRICTS),
		LEAF("max-duration-without-floor-control", TERM_RESTRICTS),
		END_OF_TERMS,
};

static const term_t floor_timers[] = {
		LEAF("T1-end-of-rtp-media", 0),
		LEAF("T3-stop-talking-grace", 0),
		LEAF("T7-floor-idle", 0),
		LEAF("T8-floor-revoke", 0),
		LEAF("T20-floor-granted", 0),
		LEAF("T55-connect", 0),
		LEAF("T56-disconnect", 0),
		LEAF("C7-floor-idle", 0),
		LEAF("C20-floor-granted", 0),
		LEAF("C55-connect", 0),
		LEAF("C56-disconnect", 0),
		END_OF_TERMS,
};

static const term_t data_limits[] = {
		LEAF("max-data-size-sds-bytes", TERM_RESTRICTS | TERM_ANYWHERE),
		LEAF("max-payload-size-sds-cplane-bytes",
				TERM_RESTRICTS | TERM_ANYWHERE),
		END_OF_TERMS,
};

static const term_t on_network[] = {
		BRANCH("emergency-resource-priority", 0, priority),
		BRANCH("imminent-peril-resource-priority", 0, priority),
		BRANCH("normal-resource-priority", 0, priority),
		BRANCH("emergency-call", TERM_RESTRICTS | TERM_MANY,
				TERMS(LEAF("group-time-limit", TERM_RESTRICTS))),
		BRANCH("private-call", TERM_RESTRICTS | TERM_MANY, private_call),
		BRANCH("transmit-time", TERM_RESTRICTS | TERM_MANY,
				TERMS(LEAF("time-limit", TERM_RESTRICTS))),
		BRANCH("floor-control-queue", TERM_RESTRICTS | TERM_MANY,
				TERMS(LEAF("depth", TERM_RESTRICTS))),
		BRANCH("fc-timers-counters", 0, floor_timers),
		LEAF("num-levels-priority-hierarchy", TERM_RESTRICTS),
		LEAF("max-simultaneous-authorizations", TERM_RESTRICTS | TERM_ANYWHERE),
		BRANCH("tx-and-rx-control", TERM_MANY, data_limits),
		END_OF_TERMS,
};

const vocabulary_t service_config_vocabulary = {
		.described = SPAN_INIT("a service configuration"),
		.terms = TERMS(BRANCH("service-configuration-params", TERM_RESTRICTS,
				TERMS(BRANCH("on-network", TERM_RESTRICTS, on_network)))),
		.restricts = true,
		/* <off-network> and <common> repeat these. */
		.reused = "emergency-call group-time-limit private-call hang-time "
				  "max-duration-with-floor-control "
				  "max-duration-without-floor-control transmit-time time-limit "
				  "num-levels-priority-hierarchy tx-and-rx-control",
		.unused = "adhoc-group-call adhoc-group-data-comn "
				  "allow-adhoc-group-data-comn-support "
				  "allow-floor-control-protection allow-log-metadata "
				  "allow-signalling-protection allow-takeover broadcast-group "
				  "C17-unmap-group-to-bearer common confidentiality-protection "
				  "default-file-availability default-pqi "
				  "default-prose-per-packet-priority display-name entry "
				  "file-availability functional-alias functional-alias-entry "
				  "functional-alias-list functional-alias-priority "
				  "hang-time-warning integrity-protection "
				  "max-data-size-auto-recv-bytes max-data-size-fd-bytes "
				  "max-duration-of-data-comn max-file-availability "
				  "max-no-participants max-simultaneous-activations "
				  "max-user-request-time mcdata-one-to-one-call-media "
				  "mcdata-one-to-one-call-signalling mcdata-user-list "
				  "mcptt-emergency-private-call-media "
				  "mcptt-emergency-private-call-signalling "
				  "mcptt-private-call-media mcptt-private-call-signalling "
				  "mcptt-user-list min-length-alias "
				  "notificationserver-hostname-list ns-entry "
				  "num-levels-group-hierarchy num-levels-user-hierarchy "
				  "off-network private-cancel-timeout "
				  "protection-between-mcdata-servers "
				  "protection-between-mcptt-servers signalling-protection "
				  "T11-end-of-RTP-dual T12-stop-talking-dual T15-conversation "
				  "T16-map-group-to-bearer T17-unmap-group-to-bearer "
				  "time-periodic-announcement time-temp-data-waiting "
				  "time-warning uri-entry",
};
