/* The names in a group document: TS 24.481 7.2, and OMA's list service. */
#include "mcptt/format/group.h"

#include "mcptt/format/service.h"

#define ICSI(service) " urn:urn-7:3gpp-service.ims.icsi." service

static const term_t identity[] = {
		LEAF("uri", TERM_ATTRIBUTE),
		LEAF("uri-entry", TERM_TOLERATED),
		LEAF("display-name", TERM_MANY | TERM_TOLERATED),
		BRANCH("entry", TERM_OR_TEXT | TERM_TOLERATED, identity),
		END_OF_TERMS,
};

static const term_t member[] = {
		LEAF("uri", TERM_ATTRIBUTE),
		LEAF("uri-entry", TERM_TOLERATED),
		LEAF("display-name", TERM_MANY),
		BRANCH("mcdata-mcdata-id", TERM_OR_TEXT, identity),
		LEAF("user-priority", 0),
		LEAF("participant-type", 0),
		LEAF("on-network-required", TERM_RESTRICTS),
		LEAF("on-network-affiliation-to-group-required", TERM_RESTRICTS),
		LEAF("on-network-recvonly", TERM_RESTRICTS),
		LEAF("mcdata-max-data-in-single-request", TERM_RESTRICTS),
		END_OF_TERMS,
};

static const term_t constituents[] = {
		BRANCH("constituent-MCPTT-group-ID", TERM_MANY | TERM_OR_TEXT,
				identity),
		BRANCH("entry", TERM_MANY | TERM_OR_TEXT | TERM_TOLERATED, identity),
		END_OF_TERMS,
};

static const term_t regrouped[] = {
		LEAF("temporary-MCPTT-group-ID", TERM_ATTRIBUTE | TERM_RESTRICTS),
		BRANCH("constituent-MCPTT-group-IDs", TERM_TOLERATED, constituents),
		END_OF_TERMS,
};

static const term_t encoding[] = {
		CHOICE("name", TERM_ATTRIBUTE | TERM_OPEN, "AMR-WB AMR-WB+ AMR EVS"),
		END_OF_TERMS,
};

static const term_t service[] = {
		CHOICE("enabler", TERM_ATTRIBUTE | TERM_OPEN,
				ICSI_SDS ICSI("mcptt") ICSI("mcvideo") ICSI("mcdata")
						ICSI("mcdata.fd") ICSI("mcdata.es")),
		END_OF_TERMS,
};

static const term_t list_service[] = {
		LEAF("uri", TERM_ATTRIBUTE),
		LEAF("display-name", TERM_MANY),
		BRANCH("list", TERM_MANY,
				TERMS(BRANCH("entry", TERM_MANY | TERM_OR_TEXT, member))),
		RULESET_TERM,
		LEAF("on-network-disabled", TERM_RESTRICTS),
		LEAF("disabled", TERM_RESTRICTS),
		LEAF("preconfigured-group-use-only", TERM_RESTRICTS),
		BRANCH("on-network-regrouped", TERM_RESTRICTS, regrouped),
		BRANCH("on-network-temporary", 0,
				TERMS(BRANCH("constituent-MCPTT-group-IDs", 0, constituents))),
		LEAF("on-network-invite-members", 0),
		LEAF("invite-members", 0),
		LEAF("on-network-max-participant-count", TERM_RESTRICTS),
		LEAF("max-participant-count", TERM_RESTRICTS),
		LEAF("on-network-minimum-number-to-start", TERM_RESTRICTS),
		LEAF("on-network-minimum-number-of-affiliated-members", TERM_RESTRICTS),
		LEAF("on-network-timeout-for-acknowledgement-of-required-members", 0),
		CHOICE("on-network-action-upon-expiration-of-timeout-for-"
			   "acknowledgement-of-required-members",
				0, "proceed abandon"),
		LEAF("on-network-maximum-duration", TERM_RESTRICTS),
		LEAF("on-network-hang-timer", 0),
		LEAF("mcptt-on-network-audio-cut-in", 0),
		LEAF("on-network-in-progress-emergency-state-cancellation-timeout",
				TERM_RESTRICTS),
		LEAF("on-network-in-progress-imminent-peril-state-cancellation-timeout",
				TERM_RESTRICTS),
		BRANCH("preferred-voice-encodings", 0,
				TERMS(BRANCH("encoding", TERM_MANY, encoding))),
		BRANCH("supported-services", TERM_MANY,
				TERMS(BRANCH("service", TERM_MANY, service))),
		LEAF("mcdata-allow-short-data-service", TERM_RESTRICTS),
		LEAF("mcdata-on-network-deliver-SDS-to-all-group-members", 0),
		LEAF("mcdata-on-network-max-data-size-for-SDS", TERM_RESTRICTS),
		END_OF_TERMS,
};

const vocabulary_t group_vocabulary = {
		.described = SPAN_INIT("a group document"),
		.terms = TERMS(BRANCH("list-service", TERM_MANY, list_service)),
		.reused = "entry display-name encoding service",
		.unused =
				"age age-restrictions all-media-except all-services-except "
				"allow-anonymity allow-auto-answermode allow-expelling "
				"allow-invite-users-dynamically allow-manual-answer-override "
				"allow-media-handling allow-offline-storage "
				"allow-private-message allow-reject-invite allow-subconf "
				"anonymous-request audio audio-mixing-entity "
				"audio-mixing-performed-in-the-network "
				"automatic-group-advertisement basic "
				"block-group-advertisement-sending Center common-usage Corner "
				"description EllipsoidArcArea end-time entry-ref external "
				"external-list file-transfer forbidden-deaffiliation-FAs "
				"forbidden-deaffiliation-if-last-FAs full-duplex GKTPs "
				"government group-advertisement group-media half-duplex id "
				"IncludedAngle is-key-participant langText langType Latitude "
				"level-within-group-hierarchy level-within-user-hierarchy "
				"Longitude mandatory-geographic-area max-duration "
				"max-number-simultaneous-talkers "
				"mcdata-allow-conversation-management "
				"mcdata-allow-emergency-alert mcdata-allow-enhanced-status "
				"mcdata-allow-file-distribution mcdata-allow-rx-control "
				"mcdata-allow-tx-control mcdata-default-charset "
				"mcdata-enhanced-status-operational-values "
				"mcdata-max-time-in-single-request mcdata-off-network-* "
				"mcdata-on-network-allow-getting-affiliation-list "
				"mcdata-on-network-group-priority "
				"mcdata-on-network-max-data-size-auto-recv "
				"mcdata-on-network-max-data-size-for-FD mcdata-protect-media "
				"mcdata-protect-transmission-control mcptt-speech mcvideo-* "
				"media-list message-session min-participant-count "
				"multi-talker-allowed multi-talker-control off-network-* "
				"OffsetAngle on-network-allow-getting-affiliation-list "
				"on-network-group-priority on-network-reception-hang-timer "
				"other-identity owner pager-mode-message "
				"permitted-geographic-area poc-speech PolygonArea premium "
				"professional protect-floor-control-signalling protect-media "
				"qoe Radius remove-media-handling "
				"require-multicast-floor-control-signalling "
				"required-participants-list schedule searchable service-list "
				"session-active-policy shortText start-time status subject "
				"time-range user-reception-priority video" RULESET_UNUSED,
};
