/* Keeps the table of facts, and asks the services for a fact's value. */
#include "mcptt/core/facts.h"

/* ask_the_next differs from any other empty text only by this address. */
static char mark;
const span_t ask_the_next = {&mark, 0};

/* A fact's number is that of the latest entry with its name. */
static const fact_t *facts[256];
static int count;

bool fact_add(const fact_t *fact)
{
	if(count == COUNT(facts))
		return false;
	facts[count++] = fact;
	return true;
}

int fact_named(span_t name)
{
	int fact = count - 1;

	while(fact >= 0 && !span_eq(name, facts[fact]->name))
		fact--;
	return fact;
}

span_t fact_name(int fact)
{
	return facts[fact]->name;
}

bool fact_is_number(int fact)
{
	return facts[fact]->is_number;
}

span_t fact_get(request_t *r, int fact)
{
	span_t value = ask_the_next;
	buf_t line = BUF(r->arena);

	for(int i = fact; i >= 0 && value.s == ask_the_next.s; i--)
		if(facts[i]->get && span_eq(facts[i]->name, facts[fact]->name))
			value = facts[i]->get(r);
	/* Scripts put these into logs and headers. */
	buf_line(&line, value);
	return buf_span(&line);
}
