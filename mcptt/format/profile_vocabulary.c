/* The names in a user profile of either service: TS 24.484 8.3 and 10.3. */
#include "mcptt/format/profile.h"

#define SECTION (TERM_RESTRICTS | TERM_MANY)
#define ALSO_SECTION (SECTION | TERM_TOLERATED)
#define ENTRY (TERM_MANY | TERM_OR_TEXT)
#define ENTRY_INFO                                               \
	"UseCurrentlySelectedGroup DedicatedGroup UsePreConfigured " \
	"LocallyDetermined"

/* An identity that gives the user something. */
static const term_t given[] = {
		LEAF("uri-entry", TERM_NEUTRAL),
		LEAF("uri", TERM_ATTRIBUTE),
		CHOICE("entry-info", TERM_ATTRIBUTE, ENTRY_INFO),
		BRANCH("entry", ENTRY | TERM_NEUTRAL | TERM_TOLERATED, given),
		END_OF_TERMS,
};

static const term_t groups[] = {
		BRANCH("entry", ENTRY | TERM_NEUTRAL, given),
		LEAF("uri-entry", TERM_MANY | TERM_NEUTRAL | TERM_TOLERATED),
		END_OF_TERMS,
};

/* An identity to which the user is confined. */
static const term_t only[] = {
		LEAF("uri-entry", TERM_RESTRICTS),
		LEAF("uri", TERM_ATTRIBUTE | TERM_RESTRICTS),
		CHOICE("entry-info", TERM_ATTRIBUTE, ENTRY_INFO),
		BRANCH("entry", ENTRY | ALSO_SECTION, only),
		BRANCH("PrivateCallURI", ENTRY | ALSO_SECTION, only),
		BRANCH("MCData-ID", ENTRY | ALSO_SECTION, only),
		END_OF_TERMS,
};

#define OTHER_ENTRIES \
	BRANCH("entry", ENTRY | ALSO_SECTION, only), LEAF("uri-entry", ALSO_SECTION)

static const term_t call_list[] = {
		BRANCH("PrivateCallURI", ENTRY | SECTION, only),
		OTHER_ENTRIES,
		END_OF_TERMS,
};

static const term_t data_entry[] = {
		BRANCH("MCData-ID", ENTRY | SECTION, only),
		OTHER_ENTRIES,
		END_OF_TERMS,
};

static const term_t data_list[] = {
		BRANCH("One-to-One-CommunicationListEntry", SECTION, data_entry),
		BRANCH("MCData-ID", ENTRY | ALSO_SECTION, only),
		OTHER_ENTRIES,
		LEAF("EmergencyCall", TERM_TOLERATED),
		END_OF_TERMS,
};

static const term_t target_entry[] = {
		LEAF("uri-entry", TERM_RESTRICTS),
		LEAF("uri", TERM_ATTRIBUTE | TERM_RESTRICTS),
		CHOICE("entry-info", TERM_ATTRIBUTE | TERM_RESTRICTS, ENTRY_INFO),
		BRANCH("entry", TERM_RESTRICTS | TERM_OR_TEXT | TERM_TOLERATED, only),
		END_OF_TERMS,
};

static const term_t target[] = {
		BRANCH("entry", TERM_RESTRICTS | TERM_OR_TEXT, target_entry),
		END_OF_TERMS,
};

static const term_t group_target[] = {
		BRANCH("MCPTTGroupInitiation", TERM_RESTRICTS, target),
		END_OF_TERMS,
};

static const term_t private_target[] = {
		BRANCH("MCPTTPrivateRecipient", TERM_RESTRICTS, target),
		END_OF_TERMS,
};

static const term_t private_call[] = {
		BRANCH("PrivateCallList", SECTION, call_list),
		BRANCH("EmergencyCall", SECTION, private_target),
		BRANCH("PrivateCallURI", ENTRY | ALSO_SECTION, only),
		OTHER_ENTRIES,
		END_OF_TERMS,
};

static const term_t group_call[] = {
		LEAF("MaxSimultaneousCallsN6", TERM_RESTRICTS),
		BRANCH("EmergencyCall", SECTION, group_target),
		BRANCH("ImminentPerilCall", SECTION, group_target),
		BRANCH("EmergencyAlert", SECTION, target),
		END_OF_TERMS,
};

static const term_t common[] = {
		BRANCH("MCPTTUserID", TERM_OR_TEXT, given),
		BRANCH("MCDataUserID", TERM_OR_TEXT, given),
		LEAF("ParticipantType", 0),
		LEAF("MissionCriticalOrganization", TERM_MANY),
		BRANCH("PrivateCall", SECTION, private_call),
		BRANCH("MCPTT-group-call", SECTION, group_call),
		BRANCH("One-to-One-Communication", SECTION, data_list),
		BRANCH("TxRxControl", SECTION,
				TERMS(LEAF("MaxData1To1", TERM_RESTRICTS))),
		BRANCH("ImplicitAffiliations",
				TERM_MANY | TERM_NEUTRAL | TERM_TOLERATED, groups),
		END_OF_TERMS,
};

static const term_t on_network[] = {
		LEAF("MaxAffiliationsN2", TERM_RESTRICTS),
		LEAF("user-max-simultaneous-authorizations", TERM_RESTRICTS),
		BRANCH("ImplicitAffiliations", TERM_MANY | TERM_NEUTRAL, groups),
		BRANCH("MCPTTGroupInfo", TERM_MANY, groups),
		BRANCH("MCDataGroupInfo", TERM_MANY,
				TERMS(BRANCH("MCData-Group-ID", ENTRY, given),
						BRANCH("entry", ENTRY | TERM_TOLERATED, given))),
		BRANCH("IncomingPrivateCallList", SECTION | TERM_ANYWHERE, call_list),
		BRANCH("IncomingOne-to-OneCommunicationList", SECTION | TERM_ANYWHERE,
				data_list),
		BRANCH("One-to-One-Communication", ALSO_SECTION, data_list),
		LEAF("mcptt-UE-initial-configuration",
				TERM_ANYWHERE | TERM_MANY | TERM_OPAQUE),
		END_OF_TERMS,
};

static const term_t profile[] = {
		LEAF("XUI-URI", TERM_ATTRIBUTE),
		LEAF("user-profile-index", TERM_ATTRIBUTE),
		LEAF("Status", TERM_RESTRICTS),
		LEAF("Pre-selected-indication", 0),
		BRANCH("Common", SECTION, common),
		BRANCH("OnNetwork", SECTION, on_network),
		RULESET_TERM,
		BRANCH("ImplicitAffiliations", TERM_MANY | TERM_TOLERATED, groups),
		BRANCH("One-to-One-Communication", ALSO_SECTION, data_list),
		END_OF_TERMS,
};

const vocabulary_t profile_vocabulary = {
		.described = SPAN_INIT("a user profile"),
		.terms = profile,
		/* A user without a profile has no limits, and cannot be disabled. */
		.restricts = true,
		.reused = "entry uri-entry MCData-ID MCData-Group-ID MCPTTGroupInfo "
				  "MCDataGroupInfo EmergencyCall ImminentPerilCall "
				  "EmergencyAlert MaxSimultaneousCallsN6",
		.unused =
				"alias-entry allow-activate-adhoc-group-emergency-alert "
				"allow-adhoc-group-call allow-adhoc-group-call-participation "
				"allow-adhoc-group-data-comn "
				"allow-adhoc-group-data-comn-participation "
				"allow-call-forward-manual-input allow-call-forwarding "
				"allow-call-transfer allow-call-transfer-to-any-user "
				"allow-cancel-adhoc-group-emergency-alert "
				"allow-cancel-emergency-alert-any-user "
				"allow-cancel-private-call-call-back "
				"allow-create-delete-user-alias "
				"allow-create-group-broadcast-group "
				"allow-create-user-broadcast-group "
				"allow-emergency-adhoc-group-call "
				"allow-emergency-adhoc-group-data-comn "
				"allow-enable-disable-UE allow-enable-disable-user "
				"allow-failure-restriction "
				"allow-functional-alias-binding-with-group "
				"allow-imminent-peril-adhoc-group-call "
				"allow-imminent-peril-adhoc-group-data-comn "
				"allow-imminent-peril-change "
				"allow-listen-both-overriding-and-overridden "
				"allow-location-info-when-talking "
				"allow-manual-off-network-switch allow-off-network "
				"allow-off-network-group-call-change-to-emergency "
				"allow-off-network-manual-switch allow-offnetwork "
				"allow-override-of-transmission allow-presence-status "
				"allow-private-call-floor-control-protection "
				"allow-private-call-media-protection "
				"allow-query-availability-for-private-calls "
				"allow-query-functional-alias-other-user "
				"allow-recommend-to-affiliate-other-users allow-regroup "
				"allow-request-locally-initiated-ambient-listening "
				"allow-request-presence allow-request-private-call-call-back "
				"allow-request-remote-init-group-call "
				"allow-request-remote-init-private-call "
				"allow-request-remote-initiated-ambient-listening "
				"allow-revoke-transmit allow-store-comms-in-msgstore "
				"allow-store-group-comm-in-msgstore "
				"allow-store-private-comms-in-msgstore "
				"allow-takeover-functional-alias-other-user "
				"allow-to-modify-adhoc-group-call-participants-info "
				"allow-to-modify-adhoc-group-data-comn-participants-info "
				"allow-to-recv-adhoc-group-call-participants-info "
				"allow-to-recv-adhoc-group-data-comn-participants-info "
				"allow-to-recv-adhoc-group-emergency-alert-participants-info "
				"allow-to-setup-adhoc-group-call-using-emergency-alert-adhoc-"
				"group "
				"allow-to-setup-data-comn-using-emergency-alert-adhoc-group "
				"allow-transmit-during-override "
				"allow-trigger-remote-floor-request "
				"AllowedFunctionalAliasesForCallTransfer "
				"AllowedMCPTTIdsForCallTransfer ApplicationLayerGroupID "
				"authorized-functional-alias-categories "
				"call-forwarding-condition call-forwarding-no-answer-timeout "
				"call-forwarding-on call-forwarding-target Center "
				"ConversationManagement Corner DeliveredDisposition "
				"DiscoveryGroupID display-name EllipsoidArcArea "
				"EnterSpecificArea ExitSpecificArea FD-Cancel-List-Entry "
				"FileDistribution forward-to-functional-alias FQDN "
				"FunctionalAliasList GMS-App-Serv-Id GMS-Serv-Id "
				"GroupEmergencyAlert GroupKMSURI GroupServerInfo Hang-Time "
				"Heading IDMS-token-endpoint IdMS-Token-Endpoint "
				"IncludedAngle IPInformation IPInformationListEntry "
				"IPv4Address IPv6Address Latitude "
				"ListOfActiveFunctionalAliasCriteria "
				"ListOfAllowedFAsToBeCalledFrom ListOfAllowedFAsToCall "
				"ListOfLocationCriteria LocationCriteriaForActivation "
				"LocationCriteriaForDeactivation LocationUserProfileURI "
				"Longitude "
				"manual-deactivation-not-allowed-if-location-criteria-met "
				"manual-deaffiliation-not-allowed-if-affiliation-rules-are-met "
				"MaximumHeading MaximumSpeed "
				"MaxSimultaneousEmergencyGroupCalls "
				"MaxSimultaneousTransmissionsN7 MaxTime1To1 MCData-group-call "
				"MCData-ID-KMSURI MCDataContentServerURI MCDataGroupHangTime "
				"MCDataGroupInitiation MCDataPrivateRecipient "
				"MCDataUserID-KMSURI "
				"MessageStoreHostname MigratablePartnerMCDataSystemInfo "
				"MigratablePartnerMCPTTSystemInfo MinimumHeading MinimumSpeed "
				"Name OffNetwork OffsetAngle One-To-One-EmergencyAlert "
				"PartnerMCDataSystemId PartnerMCPTTSystemId PolygonArea "
				"PresenceStatus Priority PrivateCallKMSURI "
				"PrivateCallProSeUser PrivateEmergencyAlert ProfileName "
				"ProSeUserID-entry Radius ReadDisposition "
				"RelativePresentationPriority RemoteGroupChange "
				"RemoteGroupSelectionURIList RulesForAffiliation "
				"RulesForDeaffiliation Speed TxReleaseList User-Info-ID "
				"UserAlias" RULESET_UNUSED,
};
