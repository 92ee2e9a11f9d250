/* Walks a document beside its vocabulary, reports what differs, and mends what
 * restricts. */
#include "mcptt/format/vocabulary_search.h"

/* A shorter name can well mean something else in another kind of document. */
#define UNMISTAKABLE_NAME 12

typedef struct
{
	xml_t *node;
	places_t to;
} move_t;

typedef struct
{
	report_t *report;
	xml_t *root;
	const vocabulary_t *vocabulary, *const *all;
	move_t *moves; /* made after the walk, which they would disturb */
	size_t move_count;
	bool changed;
} check_t;

/* The element whose children are being checked. */
typedef struct
{
	const xml_t *parent;
	const term_t *terms;
	enum
	{
		IN_TERM,
		IN_UNKNOWN,
		IN_UNUSED /* at any depth */
	} within;
	/* These have a bit for each of the terms. */
	uint64_t seen, found_missing;
} scope_t;

static void check_children(check_t *check, const xml_t *node, scope_t *scope);

#define WARN(check, node, ...)                                         \
	report_warning((check)->report, (node)->line,                      \
			CAT((check)->report->arena, S("<"), (node)->name, S("> "), \
					__VA_ARGS__))

static span_t outcome(bool mended)
{
	return mended ? S(COUNTS_AS_THAT) : NO_SPAN;
}

bool namespace_is_misspelt(const xml_t *node)
{
	span_t rest = node->namespace;
	guess_t guess = NO_GUESS;

	if(!node->foreign)
		return false;
	span_cut(&rest, ':');
	span_cut(&rest, ':');
	guess_word(&guess,
			(span_t){node->namespace.s, node->namespace.len - rest.len},
			"urn:3gpp: urn:ietf: urn:oma:");
	return guess.distance <= 1;
}

void vocabulary_mend(xml_t *node, span_t name)
{
	for(xml_t *each = node; each; each = xml_walk(node, each)) {
		each->foreign &= !span_eq(each->namespace, node->namespace);
		each->doubtful = true;
	}
	node->name = name;
}

static void mend(check_t *check, xml_t *node, span_t name)
{
	vocabulary_mend(node, name);
	check->changed = true;
}

static void check_value(
		check_t *check, xml_t *node, const term_t *term, span_t *value)
{
	span_t text = span_trim(*value);
	guess_t guess = NO_GUESS;
	bool mended;

	guess_word(&guess, text, term->values);
	if(span_is(guess.name, text) && text.len)
		return;
	mended = guess.name.len && term->flags & TERM_RESTRICTS;
	if(guess.name.len)
		WARN(check, node, S("has \""), text, S("\"; did you mean \""),
				guess.name, S("\"?"), outcome(mended));
	else if(!(term->flags & TERM_OPEN))
		WARN(check, node, S("has \""), text, S("\", which is none of: "),
				span_of(term->values));
	if(mended) {
		*value = guess.name;
		mend(check, node, node->name);
	}
}

static const term_t *likely_attribute(const term_t *terms, span_t written)
{
	const term_t *likely = NULL;
	guess_t guess = NO_GUESS;

	TERMS_EACH(term, terms) {
		if(!(term->flags & TERM_ATTRIBUTE))
			continue;
		if(span_is(term->name, written))
			return term;
		guess_name(&guess, written, term->name);
		if(guess.name.s == term->name.s)
			likely = term;
	}
	return likely;
}

static void check_attribute(check_t *check, xml_t *node, const term_t *terms,
		xml_attribute_t *attribute)
{
	const term_t *term = likely_attribute(terms, attribute->name);

	if(!term) {
		if(!attribute->prefix.len && term_named(terms, attribute->name))
			WARN(check, node, S("has the attribute "), attribute->name,
					S(", which must be an element"));
		return;
	}
	if(attribute->prefix.len || !span_is(attribute->name, term->name)) {
		bool is_there = xml_attribute(node, term->name).len;
		bool mended = term->flags & TERM_RESTRICTS && !is_there;

		if(attribute->prefix.len && is_there)
			return;
		WARN(check, node, S("has the unknown attribute "), attribute->prefix,
				attribute->prefix.len ? S(":") : NO_SPAN, attribute->name,
				S("; did you mean "), term->name, S("?"), outcome(mended));
		if(!mended)
			return;
		attribute->prefix = NO_SPAN;
		attribute->name = term->name;
		mend(check, node, node->name);
	}
	if(term->values)
		check_value(check, node, term, &attribute->value);
}

static bool holds_only_elements(const term_t *term)
{
	if(!(term->flags & TERM_OR_TEXT))
		TERMS_EACH(child, term->children)
			if(!(child->flags & TERM_ATTRIBUTE))
				return true;
	return false;
}

/* Checks what is in an element that stands for that term. */
static void check_content(check_t *check, xml_t *node, const term_t *term)
{
	if(term->flags & TERM_OPAQUE)
		return;
	for(xml_attribute_t *each = node->attributes; each; each = each->next)
		if(!span_eq(each->prefix, S("xmlns")))
			check_attribute(check, node, term->children, each);
	if(term->values)
		check_value(check, node, term, &node->text);
	if(xml_text(node).len && holds_only_elements(term))
		WARN(check, node, S("has text, which is ignored; it takes elements"));
	check_children(
			check, node, &(scope_t){.parent = node, .terms = term->children});
}

static void check_unused(check_t *check, const xml_t *node)
{
	check_children(
			check, node, &(scope_t){.parent = node, .within = IN_UNUSED});
}

static uint64_t bit_of(const scope_t *scope, const term_t *term)
{
	return 1ULL << (size_t)(term - scope->terms) % TERM_LIMIT;
}

/* Whether no child is that term. A long list is searched only once. */
static bool lacks(scope_t *scope, const term_t *term)
{
	if(!(scope->found_missing & bit_of(scope, term))
			&& xml_next(scope->parent, NULL, term->name))
		return false;
	scope->found_missing |= bit_of(scope, term);
	return true;
}

/* Returns whether the term has occurred before, though only one counts. */
static bool repeats(scope_t *scope, const term_t *term)
{
	bool seen = scope->seen & bit_of(scope, term);

	scope->seen |= bit_of(scope, term);
	return seen && !(term->flags & TERM_MANY);
}

static void check_expected(
		check_t *check, xml_t *node, scope_t *scope, const term_t *term)
{
	if(repeats(scope, term))
		WARN(check, node, S("is repeated; only the first counts"));
	check_content(check, node, term);
	if(node->parent->doubtful
			&& !(term->flags & (TERM_RESTRICTS | TERM_NEUTRAL)))
		node->foreign = check->changed = true;
}

/* A guess does not displace an element that is spelt correctly. */
static bool is_worth_mending(const scope_t *scope, const term_t *term)
{
	return term->flags & TERM_RESTRICTS
		   && (term->flags & TERM_MANY
				   || !xml_next(scope->parent, NULL, term->name));
}

/* The term of that name which the reader finds in any place, or NULL. */
static const term_t *term_anywhere(const check_t *check, span_t name)
{
	places_t places = places_of(check->vocabulary, name);
	const term_t *term = places.count ? places.path[places.depth - 1] : NULL;

	return term && term->flags & TERM_ANYWHERE ? term : NULL;
}

static void check_foreign(check_t *check, xml_t *node, scope_t *scope)
{
	const term_t *own = term_named(scope->terms, node->name);
	const term_t *term = own ? own : term_anywhere(check, node->name);
	bool slip = namespace_is_misspelt(node);
	bool extension = span_is(node->name, S("anyExt"));
	bool mended =
			slip && (extension || (term && is_worth_mending(scope, term)));

	if(!slip && (!term || (own && !lacks(scope, own))))
		return;
	WARN(check, node, S("is in the namespace "), node->namespace,
			S("; did you mean the standard one?"), outcome(mended));
	if(!mended)
		return;
	mend(check, node, node->name);
	if(extension)
		check_children(check, node, scope);
	else
		check_content(check, node, term);
}

static span_t path_text(check_t *check, const places_t *places)
{
	buf_t text = BUF(check->report->arena);

	for(size_t i = 0; i + 1 < places->depth; i++)
		buf_item(&text, S("/"), places->path[i]->name);
	return span_or(buf_span(&text), check->root->name);
}

/* The child of `parent` that holds the node, if it has that name. */
static xml_t *ancestor_within(xml_t *node, const xml_t *parent, span_t name)
{
	xml_t *below = NULL;

	while((node = node->parent) && node != parent)
		if(!xml_is(node, S("anyExt")))
			below = node;
	return node && xml_is(below, name) ? below : NULL;
}

/* The element that a stray one belongs in, or NULL if that could be one of
 * several, such as any member's entry. With an arena it adds what is missing;
 * without, an empty element stands for that. */
static xml_t *home_of(
		arena_t *arena, xml_t *root, xml_t *node, const places_t *places)
{
	static xml_t missing;
	xml_t *home = root;

	for(size_t i = 0; home && i + 1 < places->depth; i++) {
		const term_t *term = places->path[i];
		xml_t *own = ancestor_within(node, home, term->name);
		xml_t *first = own ? own : xml_next(home, NULL, term->name);

		if(!own && !(term->flags & TERM_RESTRICTS)
				&& (!first || xml_next(home, first, term->name)))
			return NULL;
		home = first   ? first
			   : arena ? xml_add(arena, home, term->name, NO_SPAN)
					   : &missing;
	}
	return home;
}

static bool names_identity(check_t *check, const xml_t *node)
{
	return document_as_uri(check->report->arena,
			span_or(xml_attribute(node, S("uri")), xml_text(node)))
			.len;
}

/* What stands in an entry is about that one member, whatever the entry is called.
 * What stands in an unused element such as <OffNetwork> is about that. */
static bool may_move(check_t *check, xml_t *node, const scope_t *scope,
		const places_t *places)
{
	const term_t *term = places->path[places->depth - 1];
	const xml_t *home;

	if(scope->within == IN_UNUSED
			|| (scope->within == IN_UNKNOWN
					&& (term->name.len < UNMISTAKABLE_NAME
							|| names_identity(check, scope->parent))))
		return false;
	home = home_of(NULL, check->root, node, places);
	for(const xml_t *up = node->parent; up && up != home; up = up->parent)
		if(xml_is(up, S("entry")))
			return false;
	return home && is_worth_mending(&(scope_t){.parent = home}, term);
}

/* `node` stands for a term that has no place here. */
static void check_stray(check_t *check, xml_t *node, const scope_t *scope,
		const places_t *places)
{
	const term_t *term = places->path[places->depth - 1];
	bool misspelt = !span_is(node->name, term->name);
	bool anywhere = term->flags & TERM_ANYWHERE;
	bool mended = term->flags & TERM_RESTRICTS && places->count == 1
				  && (anywhere || may_move(check, node, scope, places));
	move_t *move;

	if(misspelt)
		WARN(check, node, S("is unknown; did you mean <"), term->name, S(">?"),
				outcome(mended));
	if(places->count > 1) {
		/* Later releases put such common elements in new ones. */
		if(scope->within != IN_UNKNOWN)
			WARN(check, node, S("does not belong in <"), node->parent->name,
					S(">"));
		check_unused(check, node);
		return;
	}
	if(!anywhere)
		WARN(check, node, S("belongs in "), path_text(check, places),
				S(", not in <"), node->parent->name, S(">"),
				mended ? S(". It counts there, but only to restrict")
					   : NO_SPAN);
	if(mended && (misspelt || !anywhere))
		mend(check, node, term->name);
	if(mended && !anywhere
			&& (move = PUSH(
						check->report->arena, check->moves, check->move_count)))
		*move = (move_t){node, *places};
	check_content(check, node, term);
}

static void check_misspelt(
		check_t *check, xml_t *node, scope_t *scope, guess_t guess)
{
	const term_t *term = term_named(scope->terms, guess.name);
	bool mended = is_worth_mending(scope, term);

	/* OMA has some of 3GPP's names without their first words, and a document may
	 * well have both. */
	if(guess.distance == SPELLING_FAR && !lacks(scope, term))
		return;
	WARN(check, node, S("is unknown; did you mean <"), term->name, S(">?"),
			outcome(mended));
	if(mended)
		mend(check, node, term->name);
	check_content(check, node, term);
}

/* The name that the list's entries have, or empty if this is no list. */
static span_t entry_name(const term_t *terms)
{
	if(term_named(terms, S("entry")))
		TERMS_EACH(term, terms)
			if(term->flags & TERM_OR_TEXT)
				return term->name;
	return NO_SPAN;
}

static void check_unknown(
		check_t *check, const xml_t *node, const scope_t *scope)
{
	span_t entry = entry_name(scope->terms);

	/* Later releases add their elements within <anyExt>. */
	if(entry.len && node->parent == scope->parent
			&& names_identity(check, node))
		WARN(check, node, S("is unknown; did you mean <"), entry, S(">?"));
	for(const vocabulary_t *const *other = check->all;
			*other && scope->within == IN_TERM
			&& node->name.len >= UNMISTAKABLE_NAME;
			other++)
		if(places_of(*other, node->name).count) {
			WARN(check, node, S("belongs in "), (*other)->described);
			return;
		}
	check_children(check, node,
			&(scope_t){.parent = node,
					.within = scope->within ? scope->within : IN_UNKNOWN});
}

static bool names_attribute(const term_t *terms, span_t name)
{
	const term_t *term = likely_attribute(terms, name);

	return term && span_is(term->name, name);
}

static void check_unexpected(check_t *check, xml_t *node, scope_t *scope)
{
	const vocabulary_t *vocabulary = check->vocabulary;
	guess_t guess = guess_element(vocabulary, scope->terms, node->name);
	places_t places = places_of(vocabulary, guess.name);
	guess_t reused = NO_GUESS;

	guess_word(&reused, guess.name,
			scope->within == IN_UNUSED ? vocabulary->reused : NULL);
	if(guess.distance && names_attribute(scope->terms, node->name)) {
		WARN(check, node, S("must be an attribute of <"), scope->parent->name,
				S(">"));
	} else if(!guess.name.len) {
		check_unknown(check, node, scope);
	} else if(term_named(scope->terms, guess.name)) {
		check_misspelt(check, node, scope, guess);
	} else if(places.count && reused.distance) {
		check_stray(check, node, scope, &places);
	} else if(span_eq(guess.name, S("anyExt"))) {
		WARN(check, node, S("is unknown; did you mean <anyExt>?"),
				outcome(true));
		mend(check, node, guess.name);
		check_children(check, node, scope);
	} else {
		if(!span_is(node->name, guess.name))
			WARN(check, node, S("is unknown; did you mean <"), guess.name,
					S(">?"));
		check_unused(check, node);
	}
}

static void check_children(check_t *check, const xml_t *node, scope_t *scope)
{
	const vocabulary_t *vocabulary = check->vocabulary;

	for(xml_t *child = node->first; child; child = child->next) {
		const term_t *term = term_named(scope->terms, child->name);

		if(child->foreign)
			check_foreign(check, child, scope);
		else if(term
				&& (!(term->flags & TERM_CASED)
						|| span_eq(term->name, child->name)))
			check_expected(check, child, scope, term);
		else if(xml_is(child, S("anyExt")))
			check_children(check, child, scope);
		else if((scope->within == IN_UNUSED
						&& words_have(vocabulary->reused, child->name))
				|| words_have(vocabulary->unused, child->name))
			check_unused(check, child);
		else
			check_unexpected(check, child, scope);
	}
}

bool vocabulary_check(report_t *report, xml_t *root,
		const vocabulary_t *vocabulary, const vocabulary_t *const *all)
{
	check_t check = {.report = report,
			.root = root,
			.vocabulary = vocabulary,
			.all = all};

	check_content(&check, root, &(term_t){.children = vocabulary->terms});
	for(size_t i = 0; i < check.move_count; i++) {
		const move_t *move = &check.moves[i];
		xml_t *home = home_of(report->arena, root, move->node, &move->to);

		if(home) {
			xml_remove(move->node);
			xml_append(home, move->node);
		}
	}
	return check.changed;
}
