# Builds the module and mcpttctl on their own, or the module inside Kamailio's tree.
# make [all | demo | run | token | test | bench | lint | docbook | install | deb | clean]
# KAMAILIO_SRC=/path builds against your own Kamailio tree.

TOOL_SOURCES := $(wildcard mcptt/tool/*.c)
SOURCES := $(filter-out $(TOOL_SOURCES),$(wildcard mcptt/*/*.c mcptt/*/*/*.c))
# GnuTLS, as the tls module changes OpenSSL's allocator.
LIBRARIES = libxml-2.0 jansson gnutls zlib libcurl

ifeq ($(wildcard ../../Makefile.modules),)
include .make/standalone.mk
include .make/docbook.mk
include .make/deb.mk
include .make/root.mk
else
# Inside Kamailio's src/modules/. This builds the module alone.
include ../../Makefile.defs
auto_gen =
NAME = mcptt.so
DEFS += -D_GNU_SOURCE -I. -I../.. $(shell pkg-config --cflags $(LIBRARIES))
LIBS += $(shell pkg-config --libs $(LIBRARIES)) \
	-Wl,--version-script=.make/exports.map
ifneq ($(wildcard ../../lib/srdb1/Makefile),)
SER_LIBS += ../../lib/srdb1/srdb1
endif
include ../../Makefile.modules
$(NAME): $(SOURCES:.c=.o)
extra_objs += $(SOURCES:.c=.o)
endif
