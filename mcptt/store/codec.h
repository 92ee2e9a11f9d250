/* Records as one line of text:
 *
 *   1 id=sip:alice@example.org client{ id=urn:uuid:7 expires=1798761600000 }
 *
 * The first word is the version. A field at its default is left out, and an
 * unknown one is skipped, so adding a field needs no new version. Space, \ and
 * bytes outside ASCII are written as \xx. */
#ifndef MCPTT_STORE_CODEC_H
#define MCPTT_STORE_CODEC_H

#include "mcptt/base/arena.h"

typedef enum
{
	FIELD_TEXT,	  /* span_t */
	FIELD_NUMBER, /* uint64_t */
	FIELD_LIMIT,  /* uint64_t; the default is NO_LIMIT */
	FIELD_FLAG,	  /* bool */
	FIELD_RECORD,
	FIELD_ARRAY /* a pointer, and a size_t count */
} field_type_t;

typedef struct
{
	span_t name;
	field_type_t type;
	size_t offset, count_offset;
	const struct schema *schema;
} field_t;

typedef struct schema
{
	const field_t *fields;
	size_t count, size;
} schema_t;

/* These describe members of the type that the macro RECORD names. The member's
 * name is the stored name, so a member that is renamed takes the _AS form, with
 * the name that it was first stored under. */
#define FIELD(member) FIELD_AS(#member, member)
#define FIELD_AS(stored, member)                                       \
	{                                                                  \
		.name = SPAN_INIT(stored), .offset = offsetof(RECORD, member), \
		.type = _Generic(((RECORD *)0)->member, span_t                 \
						 : FIELD_TEXT, uint64_t                        \
						 : FIELD_NUMBER, bool                          \
						 : FIELD_FLAG)                                 \
	}
#define LIMIT_FIELD(member)                                             \
	{                                                                   \
		.name = SPAN_INIT(#member), .offset = offsetof(RECORD, member), \
		.type = FIELD_LIMIT                                             \
	}
#define RECORD_FIELD(member, of) RECORD_FIELD_AS(#member, member, of)
#define RECORD_FIELD_AS(stored, member, of)                            \
	{                                                                  \
		.name = SPAN_INIT(stored), .offset = offsetof(RECORD, member), \
		.type = FIELD_RECORD, .schema = &(of)                          \
	}
#define ARRAY_FIELD(member, counter, of) \
	ARRAY_FIELD_AS(#member, member, counter, of)
#define ARRAY_FIELD_AS(stored, member, counter, of)                     \
	{                                                                   \
		.name = SPAN_INIT(stored), .offset = offsetof(RECORD, member),  \
		.type = FIELD_ARRAY, .count_offset = offsetof(RECORD, counter), \
		.schema = &(of)                                                 \
	}
#define SCHEMA(fields)                        \
	{                                         \
		fields, COUNT(fields), sizeof(RECORD) \
	}

span_t codec_write(arena_t *arena, const schema_t *schema, const void *record);

/* NULL if the text is malformed or of another version. The record may point
 * into the text. */
void *codec_read(arena_t *arena, const schema_t *schema, span_t text);

#endif
