/* What the files that keep and find each class of document share. */
#ifndef MCPTT_SERVICE_XCAP_INTERNAL_H
#define MCPTT_SERVICE_XCAP_INTERNAL_H

#include "mcptt/crypto/digest.h"
#include "mcptt/service/xcap/document.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/texts.h"

#define NOT_FOUND ((document_t){.status = 404})
#define FORBIDDEN(reason) ((document_t){.status = 403, .why = S(reason)})

static inline document_t found(span_t tag, span_t text)
{
	return (document_t){.status = 200, .tag = tag, .text = text};
}

/* keep.c */

document_observer_f xcap_keep;

/* The file as it is, if a client can read that; else its tree, written anew. */
span_t text_to_serve(report_t *report, const xml_t *root);

/* A record in place of a text. The first gives NULL if there is none. */
void *kept_get(ctx_t *ctx, span_t name, const schema_t *schema);
void kept_put(
		ctx_t *ctx, span_t name, const schema_t *schema, const void *record);

/* frame.c. A frame is a document that is written at load, with gaps for what
 * differs between readers. */
typedef enum
{
	GAP_NONE, /* stays empty */
	GAP_FIRST,
	GAP_SECOND
} gap_t;

/* Adds a gap as the last child. */
void frame_add_gap(arena_t *arena, xml_t *parent, gap_t gap);
/* Puts a gap in the element's place. */
void frame_make_gap(xml_t *node, gap_t gap);
/* The two texts must be XML already. */
span_t frame_fill(arena_t *arena, span_t frame, span_t first, span_t second);

/* packing.c. A failure fails the arena. */
span_t text_pack(arena_t *arena, span_t text, span_t dictionary);
span_t text_unpack(
		arena_t *arena, span_t packed, span_t dictionary, size_t size);
void packing_stop(void);

/* profile.c */
document_observer_f profile_keep;
document_t profile_find(const query_t *query);
keys_t profiles_list(const query_t *query);

/* group.c. The reader is known by its ID in that service. */
document_observer_f group_keep;
document_t group_find(const query_t *query, const service_t *service);

/* configuration.c */
extern document_kind_t initial_configurations, mcptt_ue_configurations,
		mcdata_ue_configurations;
document_observer_f service_config_keep;
/* Finds a UE's configuration. Without a device it finds a service's, or the
 * capabilities. */
document_t configuration_find(const query_t *query, span_t device);
/* Writes a UE document with a gap for the UE's ID. It spoils the tree. */
span_t frame_for_any_device(arena_t *arena, const usage_t *usage, xml_t *root);

/* defaults.c. The frame of the document that stands in where the folder has
 * none. Its first gap is for the UE ID, and its second for the XCAP root. */
bool defaults_make(void);
document_t default_of(const usage_t *usage);

/* ue_vocabulary.c */

extern const vocabulary_t initial_vocabulary, mcptt_ue_vocabulary,
		mcdata_ue_vocabulary;

#endif
