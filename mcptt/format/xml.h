/* XML as a small tree in an arena. libxml2 parses it, but its own tree and
 * writer would cost a malloc for each node and a copy for each recipient.
 *
 * Look-ups match the local name and ignore case. They look inside <anyExt>, and
 * skip elements in a vendor's namespace. All of them take NULL for an absent
 * node. */
#ifndef MCPTT_FORMAT_XML_H
#define MCPTT_FORMAT_XML_H

#include "mcptt/format/mime.h"

#define XML_DEPTH_LIMIT 32
/* These bound the parser's time: libxml2 compares each attribute of an element
 * with every other, and searches the namespace declarations in scope for each
 * name. */
#define XML_ATTRIBUTE_LIMIT 256
#define XML_NAMESPACE_LIMIT 256
#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\"?>"

typedef struct xml_attribute
{
	struct xml_attribute *next;
	span_t prefix, name, value; /* namespace declarations too */
} xml_attribute_t;

typedef struct xml
{
	struct xml *parent, *first, *last, *next;
	xml_attribute_t *attributes;
	span_t prefix, name, namespace;
	span_t text, tail; /* before the first child; after the end tag */
	int line;
	bool foreign;  /* in a namespace that is not 3GPP's, the IETF's or OMA's */
	bool doubtful; /* the loader reads it by a guess, or it is inside such */
} xml_t;

typedef struct
{
	int line;
	span_t cause;
	/* The cause in fixed words that quote nothing of the document, so it may be
	 * sent to a peer. */
	const char *summary;
} xml_fault_t;

/* The root, or NULL and a fault. A DTD is a fault, so no entity is loaded.
 * `charset` counts only if the document does not tell its own; it may be empty. */
xml_t *xml_read(
		arena_t *arena, span_t bytes, span_t charset, xml_fault_t *fault);

/* Likewise, and the root must have that name. */
xml_t *xml_read_part(
		arena_t *arena, const part_t *part, span_t root, xml_fault_t *fault);

/* Records that the content at that node is wrong, and returns false. */
bool xml_refuse(xml_fault_t *fault, const xml_t *node, const char *summary);

/* Frees the parser that this process keeps. */
void xml_shutdown(void);

bool xml_is(const xml_t *node, span_t name);

/* The next such child after `after`, or the first. An empty name matches all. */
xml_t *xml_next(const xml_t *parent, const xml_t *after, span_t name);
#define XML_EACH(node, parent, name)                           \
	for(xml_t * (node) = xml_next(parent, NULL, name); (node); \
			(node) = xml_next(parent, node, name))

/* The first element at a path such as "a/b/c". Every a and b is tried. */
xml_t *xml_find(const xml_t *parent, span_t path);

/* The node after `node` in document order, below `root`. It visits vendors'
 * elements too. */
xml_t *xml_walk(const xml_t *root, const xml_t *node);

/* Trimmed; empty if absent. */
span_t xml_text(const xml_t *node);
span_t xml_attribute(const xml_t *node, span_t name);

/* Reads true, false, 1 or 0. Returns false for any other text. */
bool xml_boolean(span_t text, bool *value);

/* These build a tree. A child takes its parent's prefix. They return NULL only
 * when the arena has failed, and accept that NULL as a node. */
xml_t *xml_new(arena_t *arena, span_t name, span_t namespace);
xml_t *xml_add(arena_t *arena, xml_t *parent, span_t name, span_t text);
void xml_set(arena_t *arena, xml_t *node, span_t name, span_t value);
void xml_append(xml_t *parent, xml_t *node);

/* Removes the children that `unwanted` picks. */
void xml_prune(
		xml_t *parent, bool (*unwanted)(const xml_t *, void *), void *argument);
void xml_remove(xml_t *node);

/* Writes a document in UTF-8. Text is escaped so that it can be taken neither
 * for markup nor for the delimiter of a multipart body. */
span_t xml_write(arena_t *arena, const xml_t *root);

/* The first writes one element. The second writes a document whose root
 * contains only such written text. */
span_t xml_write_element(arena_t *arena, const xml_t *node);
span_t xml_write_around(arena_t *arena, const xml_t *root, span_t written);
/* Escapes text for use as the content of an element. */
span_t xml_write_text(arena_t *arena, span_t text);
/* Writes an attribute's value, with its quotes. */
span_t xml_write_value(arena_t *arena, span_t value);

#endif
