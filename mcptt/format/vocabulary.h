/* A vocabulary is the table of the names that one kind of document has, and of
 * their places. It finds the mistakes that a reader's look-ups would pass over. */
#ifndef MCPTT_FORMAT_VOCABULARY_H
#define MCPTT_FORMAT_VOCABULARY_H

#include "mcptt/format/document.h"

/* A term that is misspelt or out of place is reported, and then ignored unless a
 * flag says otherwise. */
enum
{
	/* To ignore it would allow more than was meant, or it holds such terms. So
	 * it is given its right name and place, and is marked as `doubtful`. Within
	 * it, only terms with this flag or the next are kept. */
	TERM_RESTRICTS = 1 << 0,
	TERM_NEUTRAL = 1 << 1,
	/* Each one counts. Without this flag a repeat is reported. */
	TERM_MANY = 1 << 2,
	/* The reader finds it in any place. */
	TERM_ANYWHERE = 1 << 3,
	/* The reader takes it here too, though this is not its standard place. */
	TERM_TOLERATED = 1 << 4,
	/* It has children, or else text. */
	TERM_OR_TEXT = 1 << 5,
	/* Upper and lower case matter. */
	TERM_CASED = 1 << 6,
	/* Other values than those listed are valid too. */
	TERM_OPEN = 1 << 7,
	/* It holds a document of another kind, which is not checked. */
	TERM_OPAQUE = 1 << 8,
	TERM_ATTRIBUTE = 1 << 9,
};

/* An element or an attribute. A list of terms ends with an empty one. */
typedef struct term
{
	span_t name;
	unsigned flags;
	const struct term *children; /* attributes too; at most TERM_LIMIT */
	const char *values;			 /* separated by spaces; NULL for any */
} term_t;

#define TERM_LIMIT 64
#define TERM(text, bits, below, choice)                                \
	{                                                                  \
		.name = SPAN_INIT(text), .flags = (bits), .children = (below), \
		.values = (choice)                                             \
	}
#define LEAF(name, flags) TERM(name, flags, NULL, NULL)
#define CHOICE(name, flags, values) TERM(name, flags, NULL, values)
#define BRANCH(name, flags, children) TERM(name, flags, children, NULL)
#define END_OF_TERMS LEAF("", 0)
#define TERMS(...) ((const term_t[]){__VA_ARGS__, END_OF_TERMS})

typedef struct
{
	span_t described;	 /* as "a group document" */
	const term_t *terms; /* of the root element */
	/* The other standard elements, separated by spaces. Only their spelling is
	 * checked, so a flat list of all names is a vocabulary too. A name that ends
	 * in * stands for all that start so. May be NULL. */
	const char *unused;
	/* Likewise, the names of `terms` that also occur within unused elements. */
	const char *reused;
	/* A document whose root is misspelt is read for what it restricts. */
	bool restricts;
} vocabulary_t;

/* Warns of each mistake, and returns whether it has changed the tree. `all` is the
 * vocabularies of every kind of document, and ends with NULL. */
bool vocabulary_check(report_t *report, xml_t *root,
		const vocabulary_t *vocabulary, const vocabulary_t *const *all);

/* Whether the element's namespace looks like a slip for a standard one. */
bool namespace_is_misspelt(const xml_t *node);

/* Ends the warning for what is mended. */
#define COUNTS_AS_THAT " It counts as that, but only to restrict"

/* Makes the element count as one of that name, and marks it as doubtful. */
void vocabulary_mend(xml_t *node, span_t name);

#endif
