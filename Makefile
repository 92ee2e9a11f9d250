# make [all | demo | run | test | bench | lint | install | clean]
# KAMAILIO_SRC=/path builds against your own Kamailio tree.

SOURCES := $(wildcard mcptt/*/*.c mcptt/*/*/*.c)
LIBRARIES := libxml-2.0

ifeq ($(wildcard ../../Makefile.modules),)
include .make/standalone.mk
else
# Inside Kamailio's src/modules/.
include ../../Makefile.defs
auto_gen =
NAME = mcptt.so
DEFS += -D_GNU_SOURCE -I. -I../.. $(shell pkg-config --cflags $(LIBRARIES))
LIBS += $(shell pkg-config --libs $(LIBRARIES)) \
	-Wl,--version-script=.make/exports.map
include ../../Makefile.modules
$(NAME): $(SOURCES:.c=.o)
extra_objs += $(SOURCES:.c=.o)
endif
