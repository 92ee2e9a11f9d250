/* The records of subscriptions (RFC 6665), as notifier and as subscriber. A
 * record's id is our tag in its dialog. */
#ifndef MCPTT_CORE_SUBSCRIPTION_H
#define MCPTT_CORE_SUBSCRIPTION_H

#include "mcptt/core/dialog.h"
#include "mcptt/core/party.h"

/* We are the notifier. */
typedef struct
{
	dialog_t dialog;
	span_t package, event_id, service;
	span_t psi;		   /* that we answer as */
	span_t subscriber; /* a user's key */
	party_t party;
	span_t target, group;
	span_t partner;	  /* its leg, if the subscriber is a server */
	span_t call;	  /* whose session identity is our Contact */
	span_t resources; /* list of the indexes that it is in */
	uint64_t expires;
	uint64_t version; /* how many NOTIFYs were sent */
	uint64_t seen;	  /* the version of the state in the last one */
	bool privileged;  /* the script has granted something */
	bool revealed;	  /* the last one named users who asked for privacy */
	bool merged;	  /* we notify as a non-controlling function */
	/* The next NOTIFY has the full state, as it follows a SUBSCRIBE or a NOTIFY
	 * that failed. */
	bool full;
	bool stateless; /* the next is the last, and tells no state */
	/* The final NOTIFY is in flight, and may prove too large. */
	bool lingers;
	bool in_flight;
	bool owed;	   /* another NOTIFY is due after it */
	span_t ending; /* the reason, if that one is the last */
	span_t due; /* list of the items still to be told, where they go one by one */
	span_t limit;		 /* list of what the script lets the subscriber see */
	bool fetch;			 /* it began with Expires 0 */
	span_t state;		 /* whatever else its package must remember */
	uint64_t not_before; /* until then, changes gather for one NOTIFY */
} subscription_t;

extern kind_t subscriptions;

/* We are the subscriber. */
typedef struct
{
	dialog_t dialog;
	span_t listener;	 /* who is told */
	span_t owner, topic; /* by which the listener knows it */
	span_t event, accept, psi, icsi, body_type, body;
	span_t contact_params;	  /* of the URI in our Contact */
	uint64_t refresh_at, due; /* the latter is its alarm */
	bool awaiting;			  /* the first NOTIFY, or the last */
	bool stopping;
	bool fetch;
	span_t state;	 /* what the listener has made of the NOTIFYs so far */
	span_t statuses; /* likewise */
	uint64_t next_version; /* of the document that can build on it, or 0 */

	/* Not stored: whether the NOTIFY in hand is the first since a refresh. */
	bool refreshed;

	/* Why it ended; not stored. */
	int status;	   /* 0 if a NOTIFY ended it */
	span_t reason; /* that NOTIFY's, or the response's Warning */
} subscriber_t;

extern kind_t subscribers;

#endif
