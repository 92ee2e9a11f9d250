/* Registers the services' descriptors, and looks things up across all of
 * them. */
#include "mcptt/core/descriptor.h"

#define MAX_DESCRIPTORS 62

const descriptor_t *descriptors[MAX_DESCRIPTORS + 2];
size_t descriptor_count;

/* Indexed by kind_number. */
static const record_rules_t *rules[MAX_KINDS + 1];

const record_rules_t *rules_of(const kind_t *kind)
{
	static const record_rules_t none;

	return kind && rules[kind_number(kind)] ? rules[kind_number(kind)] : &none;
}

#define FIND_NAMED(list, wanted)                 \
	DESCRIPTORS_EACH(service)                    \
		ENTRIES_EACH(each, service->list, *each) \
			if(span_eq((*each)->name, wanted))   \
				return *each;                    \
	return NULL

const procedure_t *procedure_named(span_t name)
{
	FIND_NAMED(procedures, name);
}

const package_t *package_named(span_t name)
{
	FIND_NAMED(packages, name);
}

const listener_t *listener_named(span_t name)
{
	FIND_NAMED(listeners, name);
}

/* A name leads from a stored record back to the code, so it must be unique. */
static const char *check_names(const descriptor_t *added)
{
	ENTRIES_EACH(each, added->procedures, *each)
		if(procedure_named((*each)->name) != *each)
			return "two procedures have the same name";
	ENTRIES_EACH(each, added->packages, *each)
		if(package_named((*each)->name) != *each)
			return "two event packages have the same name";
	ENTRIES_EACH(each, added->listeners, *each)
		if(listener_named((*each)->name) != *each)
			return "two listeners have the same name";
	return NULL;
}

const char *descriptor_add(const descriptor_t *descriptor)
{
	if(descriptor_count == MAX_DESCRIPTORS)
		return "there are too many services";
	descriptors[++descriptor_count] = descriptor;
	ENTRIES_EACH(each, descriptor->records, each->kind) {
		const char *problem = kind_register(each->kind);

		if(problem)
			return problem;
		rules[kind_number(each->kind)] = each;
	}
	ENTRIES_EACH(each, descriptor->documents, *each)
		documents_add_kind(*each);
	if(descriptor->is_homed_elsewhere
			&& !documents_add_homes(descriptor->is_homed_elsewhere))
		return "too many services know of other servers' documents";
	ENTRIES_EACH(each, descriptor->facts, each->name.len)
		if(!fact_add(each))
			return "there are too many facts";
	ENTRIES_EACH(each, descriptor->extensions, each->point)
		if(!extension_add(each))
			return "there are too many extensions";
	return check_names(descriptor);
}

bool descriptors_start(void)
{
	DESCRIPTORS_EACH(service)
		if(service->start && !service->start())
			return false;
	return true;
}

void descriptors_stop(void)
{
	DESCRIPTORS_LATEST_FIRST(service)
		if(service->stop)
			service->stop();
}
