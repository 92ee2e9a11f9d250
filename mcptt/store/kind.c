/* Registers the kinds of record, and finds them by name or code. */
#include "mcptt/store/kind.h"

static const kind_t *kinds[MAX_KINDS + 1];
static size_t registered;

const char *kind_register(kind_t *kind)
{
	if(!kind->name.len || !span_within(kind->name, 'a', 'z'))
		return "the name of a kind of record must be lower-case letters";
	if(kind_named(kind->name))
		return "two kinds of record have the same name";
	if(registered == MAX_KINDS)
		return "there are too many kinds of record";
	kinds[++registered] = kind;
	/* The high bit keeps the names of alarms apart from those of indexes. */
	kind->code = (char)(registered + MAX_KINDS + 1);
	return NULL;
}

const kind_t *kind_named(span_t name)
{
	for(size_t i = 1; i <= registered; i++)
		if(name.len && kinds[i]->name.s[0] == name.s[0]
				&& span_eq(kinds[i]->name, name))
			return kinds[i];
	return NULL;
}

const kind_t *kind_with_code(char code)
{
	return kinds[(unsigned char)code & MAX_KINDS];
}

const kind_t *kind_of_key(span_t key, span_t *id)
{
	span_t name = span_cut(&key, ':');

	*id = key;
	return key.len ? kind_named(name) : NULL;
}
