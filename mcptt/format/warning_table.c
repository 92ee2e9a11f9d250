/* Holds the text of each warning code, and looks codes up by number or name. */
#include "mcptt/format/warning.h"

/* TS 24.379 table 4.4.2-2 */
/* NOLINTBEGIN(bugprone-suspicious-missing-comma): long texts are split. */
static const char *const mcptt_texts[] = {
		[100] = "function not allowed due to ",
		[101] = "service authorisation failed",
		[102] = "too many simultaneous affiliations",
		[103] = "maximum simultaneous MCPTT group calls reached",
		[104] = "isfocus not assigned",
		[105] = "subscription not allowed in a broadcast group call",
		[106] = "user not authorised to join chat group",
		[107] = "user not authorised to make private calls",
		[108] = "user not authorised to make chat group calls",
		[109] = "user not authorised to make prearranged group calls",
		[110] = "user declined the call invitation",
		[111] = "group call proceeded without all required group members",
		[112] = "group call abandoned due to required group members not part "
				"of the group session",
		[113] = "group document does not exist",
		[114] = "unable to retrieve group document",
		[115] = "group is disabled",
		[116] = "user is not part of the MCPTT group",
		[117] = "the group identity indicated in the request is a prearranged "
				"group",
		[118] = "the group identity indicated in the request is a chat group",
		[119] = "user is not authorised to initiate the group call",
		[120] = "user is not affiliated to this group",
		[121] = "user is not authorised to join the group call",
		[122] = "too many participants",
		[123] = "MCPTT session already exists",
		[124] = "maximum number of private calls reached",
		[125] = "user not authorised to make private call with automatic "
				"commencement",
		[126] = "user not authorised to make private call with manual "
				"commencement",
		[127] = "user not authorised to be called in private call",
		[128] = "isfocus already assigned",
		/* 129 to 135 are withdrawn: only a script sends them. */
		[129] = "group not authorised for emergency group call, authorised for "
				"emergency alert",
		[130] = "group not authorised for emergency group call, not authorised "
				"for emergency alert",
		[131] = "group not authorised for emergency group call",
		[132] = "emergency group call authorised, emergency alert not "
				"authorised",
		[133] = "in-progress emergency group state not cancelled",
		[134] = "in-progress emergency group state not cancelled, emergency "
				"alert cancelled.",
		[135] = "in-progress emergency group state not cancelled, but "
				"emergency alert sent",
		[136] = "authentication of the MIKEY-SAKKE I_MESSAGE failed",
		[137] = "the indicated group call does not exist",
		[138] = "subscription of conference events not allowed",
		[139] = "integrity protection check failed",
		[140] = "unable to decrypt XML content",
		[141] = "user unknown to the participating function",
		[142] = "unable to determine the controlling function",
		[143] = "not authorised to force auto answer",
		[144] = "user not authorised to call this particular user",
		[145] = "unable to determine called party",
		[146] = "T-PF unable to determine the service settings for the called "
				"user",
		[147] = "user is authorized to initiate a temporary group call",
		[148] = "group is regrouped",
		[149] = "SIP INFO request pending",
		[150] = "invalid combinations of data received in MIME body",
		[151] = "user not authorised to make a private call call-back request",
		[152] = "user not authorised to make a private call call-back cancel "
				"request",
		[153] = "user not authorised to call any of the users requested in the "
				"first-to-answer call",
		[154] = "user not authorised to make ambient listening call",
		[155] = "user not authorised to change user's selected group",
		[156] = "user not authorised to originate a first-to-answer call",
		[157] = "user not authorised to request a remotely initiated group "
				"call",
		[158] = "user not authorised to request a remotely initiated private "
				"call",
		[159] = "user not authorised to be called by this originating user",
		[160] = "user not authorised to request creation of a regroup",
		[161] = "user not authorised to request removal of a regroup",
		[162] = "group call abandoned due to required group members not "
				"affiliated",
		[163] = "the group identity indicated in the request does not exist",
		[164] = "maximum number of service authorizations reached",
		[165] = "group ID for regroup already in use",
		[166] = "constituent group is in an emergency call state",
		[167] = "call is not allowed on the preconfigured group",
		[168] = "alert is not allowed on the preconfigured group",
		[169] = "user is not authorised to remove regroup in an emergency "
				"state",
		[170] = "user not authorised to make a private call transfer request",
		[171] = "functional alias not allowed to call this particular "
				"functional alias",
		[172] = "functional alias not allowed to be called from this "
				"functional alias",
		[173] = "user not authorised to make a private call forwarding request",
		[174] = "maximum number of allowed forwardings exceeded",
		[175] = "call is forwarded",
		[176] = "user not authorized to request for binding/unbinding of a "
				"functional alias with the MCPTT group(s) for the MCPTT user",
		[177] = "unable to determine target functional alias or group for "
				"creating/removing a binding information for the MCPTT user",
		[178] = "MCPTT group binding already exists with other functional "
				"alias for the MCPTT user",
		[179] = "service not authorized with the interconnected system",
		[180] = "service not authorized by the interconnected system",
		[181] = "called user requires to use floor control",
		[182] = "called user requires to not use floor control",
		[183] = "MCPTT codec required",
		[184] = "user not authorised to make adhoc group calls",
		[185] = "user not authorised to initiate the adhoc group call",
		[186] = "the MCPTT system do not support adhoc group call",
		[187] = "can't determine the adhoc group participants",
		[188] = "user is not allowed to participate in adhoc group call",
		[189] = "maximum number of allowed adhoc group participants exceeded",
		[190] = "user is not authorised to initiate modify adhoc group call "
				"participants",
		[191] = "call forwarding due to migration",
		[192] = "invalid location request target client list",
		[193] = "user not authorized to request location information",
		[194] = "user not authorized to request location configuration changes",
};

/* TS 24.282 table 4.9.2-2 */
static const char *const mcdata_texts[] = {
		[101] = "service authorisation failed",
		[102] = "too many simultaneous affiliations",
		[104] = "isfocus not assigned",
		[113] = "group document does not exist",
		[114] = "unable to retrieve group document",
		[115] = "group is disabled",
		[116] = "user is not part of the MCData group",
		[120] = "user is not affiliated to this group",
		[136] = "authentication of the MIKEY-SAKKE I_MESSAGE failed",
		[139] = "integrity protection check failed",
		[140] = "unable to decrypt XML content",
		[141] = "user unknown to the participating function",
		[142] = "unable to determine the controlling function",
		[145] = "unable to determine called party",
		[148] = "group is regrouped",
		[149] = "SIP-INFO request pending",
		[150] = "invalid combinations of data received in MIME body",
		[160] = "user not authorised to request creation of a regroup",
		[161] = "user not authorised to request removal of a regroup",
		[162] = "group call abandoned due to required group members not "
				"affiliated",
		[163] = "the group identity indicated in the request does not exist",
		[165] = "group ID for regroup already in use",
		[167] = "call is not allowed on the preconfigured group",
		[168] = "alert is not allowed on the preconfigured group",
		[198] = "no users are affiliated to this group",
		[199] = "expected MIME bodies not in the request",
		[200] = "user not authorised to transmit data",
		[201] = "user not authorised to transmit data on this group identity",
		[202] = "user not authorised for one-to-one MCData communications due "
				"to exceeding the maximum amount of data that can be sent in a "
				"single request",
		[203] = "message too large to send over signalling control plane",
		[204] = "unable to determine targeted user for one-to-one SDS",
		[205] = "unable to determine targeted user for one-to-one FD",
		[206] = "short data service not allowed for this group",
		[207] = "SDS services not supported for this group",
		[208] = "user not authorised for MCData communications on this group "
				"identity due to exceeding the maximum amount of data that can "
				"be sent in a single request",
		[209] = "one FD SIGNALLING PAYLOAD or FD HTTP TERMINATION message only "
				"must be present in FD request",
		[210] = "Only one File URL must be present in the FD request",
		[211] = "payload for an FD request is not FILEURL",
		[212] = "file referenced by file URL does not exist",
		[213] = "file distribution not allowed for this group",
		[214] = "FD services not supported for this group",
		[215] = "request to transmit is queued by the server",
		[216] = "unable to correlate the disposition notification",
		[217] = "user not authorised for SDS communications on this group "
				"identity due to message size",
		[218] = "user not authorised for one-to-one SDS communications due to "
				"message size",
		[219] = "user not authorised for FD communications on this group "
				"identity due to file size",
		[220] = "user not authorised for FD communications due to file size",
		[221] = "user not authorised to initiate one-to-one SDS session",
		[222] = "user not authorised to initiate group SDS session on this "
				"group identity",
		[223] = "No Conversation ID or Message ID present",
		[224] = "No Transmission available",
		[225] = "User not authorized to initiate pre-established session",
		[226] = "function not allowed due to pre-established session not "
				"supported",
		[227] = "unable to determine targeted user for one-to-one IP "
				"Connectivity",
		[228] = "maximum number of service authorizations reached",
		[229] = "one-to-one MCData communication not authorised to the "
				"targeted user",
		[230] = "one-to-one MCData communication not authorised from this "
				"originating user",
};

static struct
{
	const service_t *service;
	span_t name;
	int number; /* by default the nearest published one */
	const char *text;
} unnumbered[] = {
		{MCPTT, SPAN_INIT("adhoc-group"), 187,
				"can't determine the adhoc group"},
		{MCPTT, SPAN_INIT("location-targets"), 192,
				"invalid location subscribe target client list"},
		{MCPTT, SPAN_INIT("location-subscribe"), 193,
				"user not authorized to perform location subscribe"},
		{MCDATA, SPAN_INIT("no-members"), 198,
				"no users configured in this group"},
};
/* NOLINTEND(bugprone-suspicious-missing-comma) */

static bool read_number(span_t text, int *number)
{
	uint64_t value;

	if(text.len != 3 || !span_number(text, 999, &value) || !value)
		return false;
	*number = (int)value;
	return true;
}

bool warning_read(span_t name, warning_t *warning)
{
	name = span_trim(name);
	warning->service =
			span_chr(name, ':') ? service_named(span_cut(&name, ':')) : MCPTT;
	for(size_t i = 0; i < COUNT(unnumbered); i++)
		if(unnumbered[i].service == warning->service
				&& span_is(name, unnumbered[i].name)) {
			warning->code = WARN_ADHOC_GROUP + (int)i;
			return true;
		}
	return warning->service && read_number(name, &warning->code);
}

const char *warning_text(const warning_t *warning)
{
	size_t code = (size_t)warning->code;

	if(code >= WARN_ADHOC_GROUP)
		return unnumbered[code - WARN_ADHOC_GROUP].text;
	if(warning->service == MCDATA)
		return code < COUNT(mcdata_texts) ? mcdata_texts[code] : NULL;
	return code < COUNT(mcptt_texts) ? mcptt_texts[code] : NULL;
}

int warning_number(const warning_t *warning)
{
	return warning->code < WARN_ADHOC_GROUP
				   ? warning->code
				   : unnumbered[warning->code - WARN_ADHOC_GROUP].number;
}

bool warning_renumber(span_t setting)
{
	warning_t warning;

	return warning_read(span_cut(&setting, '='), &warning)
		   && warning.code >= WARN_ADHOC_GROUP
		   && read_number(span_trim(setting),
				   &unnumbered[warning.code - WARN_ADHOC_GROUP].number);
}
