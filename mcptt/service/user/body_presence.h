/* Affiliations as PIDF (TS 24.379 9.3.1). Towards clients the entity is a user,
 * with a tuple for each client and an item for each group. Between servers it
 * is a group, with a tuple for the user and an item for each client. */
#ifndef MCPTT_SERVICE_USER_BODY_PRESENCE_H
#define MCPTT_SERVICE_USER_BODY_PRESENCE_H

#include "mcptt/format/service.h"
#include "mcptt/format/xml.h"

#define TYPE_PIDF "application/pidf+xml"
#define PIDF_NAMESPACE "urn:ietf:params:xml:ns:pidf"
#define PRESENCE_MAX_ITEMS 2000
#define CLIENT_ID_MAX_LENGTH 256

typedef struct
{
	span_t id;
	span_t groups, clients; /* lists */
} tuple_t;

typedef struct
{
	span_t entity, publication_id;
	tuple_t *tuples;
	size_t count;
	/* Set if it declares the namespace of just one service. */
	const service_t *service;
	/* The document is about something else, such as functional aliases or plain
	 * presence. If we read it as a set of affiliations, it would end them all. */
	bool is_other;
} presence_t;

/* An item whose group is not a URI is left out, like any unknown group. */
bool presence_read(arena_t *arena, const part_t *part, presence_t *presence,
		xml_fault_t *fault);

bool client_id_is_valid(span_t id);

/* To write a document, make a root, add tuples to it, and add items to those. An
 * `expires` of 0 is left out. */
xml_t *presence_new(arena_t *arena, const service_t *service, span_t entity);
xml_t *presence_add_tuple(arena_t *arena, xml_t *root, span_t id);
void presence_add_item(arena_t *arena, xml_t *tuple, span_t attribute,
		span_t value, span_t status, uint64_t expires);
span_t presence_write(arena_t *arena, xml_t *root, span_t publication_id);

#endif
