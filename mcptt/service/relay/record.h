/* A call that the participating function proxies between one of its users and
 * another server. */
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
	bool asked;	  /* what it will be once the user's request is accepted */
} emergency_t;

extern const schema_t emergency_schema;

/* Follows the emergency-ind of a request, if it has one. */
void emergency_follow(emergency_t *emergency, const info_t *info, bool granted);

/* One for each To tag that has answered. */
typedef struct
{
	dialog_t dialog; /* the remote end only */
	bool confirmed;
} answer_t;

/* One end of the gateway's call, where its media pass through us. */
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

/* We are the MCPTT client of the user, whose phone is the user's end. */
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
	uint64_t profile; /* that its client had selected, when last seen */
	party_t *branch; /* the devices that ring, in the order of their branches */
	size_t branch_count;
	emergency_t emergency;
	bool began_urgent; /* its first INVITE asked for an emergency */
	uint64_t asked_in; /* the CSeq of the user's request for it */
	bool revoked; /* the user has lost its right before the call was answered */
	uint64_t transaction; /* of the first request */
	span_t event;		  /* of a subscription */
	span_t notifier;	  /* the identity that its last NOTIFY asserted */
	uint64_t version;	  /* of the roster in that NOTIFY */
	span_t identity;	  /* the session identity that the user sees */
	dialog_t caller;	  /* without a local tag; that is the answer's */
	uint64_t first_cseq;
	bool subscription;	/* not a call, but a subscription to one */
	bool ending, ended; /* its last NOTIFY has passed; has been answered */
	bool terminating;	/* the user is the callee */
	bool symmetric;		/* and is reached where it answers from */
	span_t affiliates;	/* the implicit affiliation, once it is answered */
	gateway_t gateway;
	span_t user_flow, server_flow; /* where each end spoke from */
	answer_t *answer;
	size_t count;
	uint64_t started, expires;
	/* Of the latest session refresh request (RFC 4028): */
	uint64_t interval;
	bool sender_has_timer;
} relay_t;

/* The value of ROUTE_MARK in the gateway's Record-Route entries. One call can pass
 * us twice: as its client, and as its server. */
#define GATEWAY_MARK "client"
bool route_is_marked(span_t uri, bool gateway);
bool is_routed_to_gateway(const sip_t *request);

span_t relay_id(ctx_t *ctx, span_t call_id, span_t caller_tag);
span_t gateway_id(ctx_t *ctx, span_t call_id, span_t caller_tag);
relay_t *relay_get(ctx_t *ctx, span_t id);
void relay_put(ctx_t *ctx, span_t id, const relay_t *relay);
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

/* Leads from a group call's session identity of ours, by its token, to that of
 * the controlling function. It outlasts its relay, for a rejoin. */
typedef struct
{
	span_t target, group, type;
} mapping_t;

extern kind_t relays, mappings;
/* Its user has left: it lasts so much longer. */
void mapping_release(ctx_t *ctx, span_t token, int seconds);

#endif
