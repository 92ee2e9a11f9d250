/* Makes Kamailio's export tables, and the wrappers that they need, from the lists
 * in mcptt_mod.c. A function has one of three kinds of line there:
 *
 *   SERVICE(name, arguments, function)
 *     A service's `bool function(request_t *)`, run on the request that is being
 *     routed. With the arguments (TEXT) it takes a span_t too.
 *   ADAPTER(name, arguments, routes)
 *     The adapter's `int ki_<name>(sip_msg_t *, ...)`, as module.h declares it.
 *   FORM(name, twin, arguments, routes, fixup)
 *     The same for `ki_<twin>`. It gives a function a further number of arguments,
 *     for which KEMI needs another name, or a fixup of its own.
 *
 * The arguments are up to four of TEXT and NUMBER, in brackets. */
#ifndef MCPTT_KAMAILIO_EXPORTS_H
#define MCPTT_KAMAILIO_EXPORTS_H

#include "mcptt/kamailio/module.h"

#include "core/mod_fix.h"

/* clang-format off */
#define PASTE(a, b) PASTE_NOW(a, b)
#define PASTE_NOW(a, b) a##b
#define UNBRACKET(...) __VA_ARGS__

#define ARITY(...) FIFTH(__VA_ARGS__ __VA_OPT__(,) 4, 3, 2, 1, 0, none)
#define FIFTH(a, b, c, d, fifth, ...) fifth

/* Gives `each(type, name)` for each of the arguments. */
#define FOR_ARGUMENTS(each, ...) PASTE(FOR_, ARITY(__VA_ARGS__))(each, __VA_ARGS__)
#define FOR_0(each, ...)
#define FOR_1(each, t) each(t, a)
#define FOR_2(each, t, u) each(t, a) each(u, b)
#define FOR_3(each, t, u, v) each(t, a) each(u, b) each(v, c)
#define FOR_4(each, t, u, v, w) each(t, a) each(u, b) each(v, c) each(w, d)

#define AS_PARAMETER(type, name) , char *name
#define AS_VARIABLE(type, name) type##_TYPE name##_value;
#define AS_READING(type, name) && type##_READ(msg, name, &name##_value)
#define AS_VALUE(type, name) , type##_VALUE(name##_value)
#define AS_KEMI_TYPE(type, name) type##_KEMI,

#define TEXT_TYPE str
#define TEXT_READ argument_text
#define TEXT_VALUE(value) &(value)
#define TEXT_KEMI SR_KEMIP_STR
#define NUMBER_TYPE int
#define NUMBER_READ argument_number
#define NUMBER_VALUE(value) (value)
#define NUMBER_KEMI SR_KEMIP_INT

/* The native script's wrapper reads its arguments, and calls the KEMI twin. */
#define FORM_WRAPPER(name, twin, arguments, routes, fixup) \
	static int w_##twin( \
			sip_msg_t *msg FOR_ARGUMENTS(AS_PARAMETER, UNBRACKET arguments)) \
	{ \
		FOR_ARGUMENTS(AS_VARIABLE, UNBRACKET arguments) \
		return true FOR_ARGUMENTS(AS_READING, UNBRACKET arguments) \
			? ki_##twin(msg FOR_ARGUMENTS(AS_VALUE, UNBRACKET arguments)) : -1; \
	}
#define ADAPTER_WRAPPER(name, arguments, routes) \
	FORM_WRAPPER(name, name, arguments, routes, none)
#define SERVICE_WRAPPERS(name, arguments, function) \
	PASTE(SERVICE_TWIN_, ARITY arguments)(name, function) \
	ADAPTER_WRAPPER(name, arguments, none)

#define SERVICE_TWIN_0(name, function) \
	bool function(request_t *r); \
	static int ki_##name(sip_msg_t *msg) \
	{ \
		return on_request(msg, function); \
	}
#define SERVICE_TWIN_1(name, function) \
	bool function(request_t *r, span_t text); \
	static int ki_##name(sip_msg_t *msg, str *text) \
	{ \
		return on_request_with(msg, function, text); \
	}

#define FORM_COMMAND(name, twin, arguments, routes, fixup) \
	{"mcptt_" #name, (cmd_function)(void (*)(void))w_##twin, ARITY arguments, \
		fixup, ARITY arguments ? fixup_free_spve_all : 0, routes},
#define ADAPTER_COMMAND(name, arguments, routes) \
	FORM_COMMAND(name, name, arguments, routes, \
		ARITY arguments ? fixup_argument : 0)
#define SERVICE_COMMAND(name, arguments, function) \
	ADAPTER_COMMAND(name, arguments, REQUEST_ROUTE)

#define KEMI_EXPORT(name, result, function, ...) \
	{str_init("mcptt"), str_init(#name), result, function, {__VA_ARGS__}},
#define FORM_TWIN(name, twin, arguments, routes, fixup) \
	KEMI_EXPORT(twin, SR_KEMIP_INT, ki_##twin, \
		FOR_ARGUMENTS(AS_KEMI_TYPE, UNBRACKET arguments) SR_KEMIP_NONE)
#define ADAPTER_TWIN(name, arguments, routes) \
	FORM_TWIN(name, name, arguments, routes, none)
#define SERVICE_TWIN(name, arguments, function) \
	ADAPTER_TWIN(name, arguments, none)

#define TEXT_SETTER(name) \
	static int set_##name(modparam_t type, void *value) \
	{ \
		(void)type; \
		return module_set_text(#name, value); \
	}
#define NUMBER_SETTER(name) \
	static int set_##name(modparam_t type, void *value) \
	{ \
		(void)type; \
		return module_set_number(#name, (int)(long)value); \
	}
#define TEXT_PARAMETER(name) \
	{#name, PARAM_STRING | PARAM_USE_FUNC, (void *)set_##name},
#define NUMBER_PARAMETER(name) \
	{#name, PARAM_INT | PARAM_USE_FUNC, (void *)set_##name},

#define RPC_DECLARATION(name, flags, help) void rpc_##name(rpc_t *rpc, void *c);
#define RPC_COMMAND(name, flags, help) \
	{"mcptt." #name, rpc_##name, (const char *[]){help, 0}, flags},
/* clang-format on */

#endif
