/* The record of a relay: a call or a subscription that the participating function
 * proxies between one of its users and another server. */
#ifndef MCPTT_SERVICE_RELAY_RECORD_H
#define MCPTT_SERVICE_RELAY_RECORD_H

#include "mcptt/core/dialog.h"
#include "mcptt/core/party.h"
#include "mcptt/format/info.h"
#include "mcptt/store/media.h"

/* What a participating function has seen of the emergency of a user's call. */
typedef struct
{
	bool granted; /* by the controlling function */
	bool asked;	  /* what `granted` becomes if the user's request is accepted */
} emergency_t;

extern const schema_t emergency_schema;

/* Follows the emergency-ind of a request, if it has one. `granted` says that the
 * request comes from the controlling function. */
void emergency_follow(emergency_t *emergency, const info_t *info, bool granted);

/* A relay has one of these for each To tag that has answered. */
typedef struct
{
	dialog_t dialog; /* the remote end only */
	bool confirmed;
} answer_t;

/* One end of a gateway call whose media pass through us. */
typedef struct
{
	streams_t streams;
	span_t theirs, ours; /* the last SDPs */
	uint64_t version;
} side_t;

/* The states of TS 24.379 G.10 and G.11, by their numbers there. */
enum
{
	MEPC_CAPABLE = 1,
	MEPC_REQUESTED,
	MEPC_GRANTED
};
enum
{
	MEPP_NONE = 1,
	MEPP_IN_PROGRESS,
	MEPP_CANCEL_PENDING,
	MEPP_CONFIRM_PENDING
};

/* In a gateway call we are the user's MCPTT client, and the user's end is a plain
 * SIP phone. */
typedef struct
{
	bool active;
	uint64_t mepc, mepp;
	bool implicit;
	span_t key; /* the script's value for a=key-mgmt */
	span_t encoding, format;
	bool protected_voice;
	side_t phone, server;
	bool order_is_due; /* within one change; not stored */
} gateway_t;

typedef struct
{
	span_t user, group, type;
	span_t peer; /* the other user of a private call, if there is just one */
	party_t party;
	/* The profile that the user's client had selected when we last looked. */
	uint64_t profile;
	party_t *branch; /* the devices that ring, in the order of their branches */
	size_t branch_count;
	emergency_t emergency;
	bool began_urgent; /* its first INVITE asked for an emergency */
	uint64_t asked_in; /* the CSeq of the user's request for an emergency */
	bool revoked; /* the user lost its right before the call was answered */
	uint64_t transaction; /* of the first request */
	span_t event;		  /* of a subscription */
	span_t notifier;	  /* the identity that its last NOTIFY asserted */
	uint64_t version;	  /* of the conference-info in that NOTIFY */
	span_t identity;	  /* the session identity that the user sees */
	dialog_t caller;	  /* it has no local tag, as each answer has its own */
	uint64_t first_cseq;
	bool subscription; /* it is a subscription to a call, not a call */
	/* Whether its last NOTIFY has passed through, and has been answered. */
	bool ending, ended;
	bool terminating; /* the user is the callee */
	/* The user is reached at the address that it answers from. */
	bool symmetric;
	/* The implicit affiliation to make once the call is answered. */
	span_t affiliates;
	gateway_t gateway;
	span_t user_flow, server_flow; /* where each end's messages came from */
	answer_t *answer;
	size_t count;
	uint64_t started, expires;
	/* These two are from the latest session refresh request (RFC 4028). */
	uint64_t interval;
	bool sender_has_timer;
} relay_t;

/* The value of ROUTE_MARK in the gateway's Record-Route entries. One call can
 * pass through us twice: once as the phone's MCPTT client, and once as the
 * server. */
#define GATEWAY_MARK "client"
/* Whether the URI is a Record-Route entry of ours: the gateway's if `gateway` is
 * set, else the participating function's. */
bool route_is_marked(span_t uri, bool gateway);
bool is_routed_to_gateway(const sip_t *request);

/* The ids of the two relays that one dialog can have. */
span_t relay_id(ctx_t *ctx, span_t call_id, span_t caller_tag);
span_t gateway_id(ctx_t *ctx, span_t call_id, span_t caller_tag);
relay_t *relay_get(ctx_t *ctx, span_t id);
void relay_put(ctx_t *ctx, span_t id, const relay_t *relay);
/* These two also add the relay to its user's index, and remove it from there. */
void relay_add(ctx_t *ctx, span_t id, const relay_t *relay);
void relay_drop(ctx_t *ctx, span_t id, const relay_t *relay);
/* The indexes of a user's relays that are not among its user_calls. */
span_t gateway_calls_index(ctx_t *ctx, span_t user);
span_t relayed_subscriptions_index(ctx_t *ctx, span_t user);

size_t relayed_call_count(ctx_t *ctx);

static inline bool relay_is_confirmed(const relay_t *relay)
{
	for(size_t i = 0; i < relay->count; i++)
		if(relay->answer[i].confirmed)
			return true;
	return false;
}

/* The id of the relay that an in-dialog message belongs to, or empty. */
span_t relay_find(ctx_t *ctx, const sip_t *message);

/* Leads from the token of a session identity of ours to the controlling
 * function's identity for that group call. It outlasts its relay, so that the
 * user can rejoin. */
typedef struct
{
	span_t target, group, type;
} mapping_t;

extern kind_t relays, mappings;
/* The user has left the call, so the mapping is kept only for that many seconds
 * more. */
void mapping_release(ctx_t *ctx, span_t token, int seconds);

#endif
