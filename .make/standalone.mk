# The build outside Kamailio's tree.

BUILD := .build
PYTHON := /usr/bin/python3
JOBS := -j$(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory $(JOBS)

BUILD_PACKAGES := gcc libc6-dev pkg-config libxml2-dev libjansson-dev libgnutls28-dev \
	libcsv-dev libcurl4-gnutls-dev libunistring-dev zlib1g-dev
DEMO_PACKAGES := python3 python3-cryptography sip-tester sipsak netbase
TEST_PACKAGES := check python3-pytest python3-pytest-xdist libxml2-utils kamailio-xml-modules \
	kamailio-websocket-modules \
	kamailio-lua-modules kamailio-tls-modules kamailio-sqlite-modules sqlite3 \
	kamailio-postgres-modules postgresql openssl tshark libvo-amrwbenc0 baresip-core \
	libjwt-gnutls-dev glewlwyd dbconfig-sqlite3 rnbyc curl jq
FUZZ_PACKAGES := python3 python3-cryptography clang libclang-rt-dev
LINT_PACKAGES := clang-format clang-tidy flake8 shellcheck mypy

ifeq ($(KAMAILIO_SRC),)
# Without libssl-dev, 5.6's Makefiles leave out a flag that Debian's binary has.
BUILD_PACKAGES += kamailio xz-utils dpkg-dev libssl-dev
VERSION = $(shell dpkg-query -W -f '$${source:Version}' kamailio 2>/dev/null)
TREE := $(BUILD)/kamailio-$(subst :,_,$(VERSION))
else
TREE := $(abspath $(KAMAILIO_SRC))
endif

# Objects of one tree never serve another.
OBJ := $(BUILD)/obj-$(shell echo '$(TREE)' | cksum | cut -d' ' -f1)
OBJECTS := $(patsubst %.c,$(OBJ)/%.o,mcptt_mod.c $(SOURCES))
PORTABLE := $(filter-out mcptt/kamailio/%,$(SOURCES))
ADAPTER := mcptt_mod.c $(filter mcptt/kamailio/%,$(SOURCES))
# mcpttctl shares the module's objects. The tests have a main and a host of their own.
TOOL_OBJECTS := $(patsubst %.c,$(OBJ)/%.o,$(TOOL_SOURCES) $(filter-out mcptt/media/%,$(PORTABLE)))
TOOL_PARTS := $(filter-out mcptt/tool/main.c mcptt/tool/host%,$(TOOL_SOURCES))
# These two have no file for pkg-config.
TOOL_LIBRARIES = $(shell pkg-config --libs $(LIBRARIES)) -lcsv -lunistring
UNIT := $(wildcard test/unit/*/*.c)
UNIT_OBJECTS := $(patsubst %.c,$(BUILD)/unit/%.o,$(PORTABLE) $(TOOL_PARTS) $(UNIT))
C_FILES := $(ADAPTER) $(PORTABLE) $(TOOL_SOURCES) $(UNIT) \
	$(wildcard test/bench/*.c test/fuzz/*.c test/harness/*/*.c)
HEADERS := $(wildcard mcptt/*/*.h mcptt/*/*/*.h test/*/*.h test/unit/*/*.h)

CFLAGS ?= -O2 -g -flto=auto -fstack-protector-strong -D_FORTIFY_SOURCE=2
COMMON = -std=gnu11 -Wall -Wextra -Werror -D_GNU_SOURCE -I. $(CPPFLAGS) \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES)))
KAMAILIO = -isystem $(TREE)/src -DMOD_NAME='"mcptt"' $(shell cat $(OBJ)/flags)
# Before 6.0 the database API is a library apart from the binary.
SRDB1 = $(firstword $(wildcard $(TREE)/src/lib/srdb1/libsrdb1.so.1 \
	/usr/lib/*/kamailio/libsrdb1.so.1 /usr/local/lib*/kamailio/libsrdb1.so.1))
DATABASE_LIBRARY = $(if $(SRDB1),$(SRDB1) -Xlinker -rpath=$(abspath $(dir $(SRDB1))))
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

FUZZ := $(BUILD)/fuzz
FUZZ_TARGETS := multipart sdp uri sds floor rtp record header xml token jwks sheet xcap
FUZZ_SECONDS := 300
FUZZ_OBJECTS := $(patsubst %.c,$(FUZZ)/%.o,$(wildcard test/fuzz/host*.c) \
	$(PORTABLE) $(TOOL_PARTS))

MODULE_DIR ?= $(or $(patsubst %/tm.so,%,$(firstword $(wildcard \
	/usr/lib/*/kamailio/modules/tm.so /usr/local/lib*/kamailio/modules/tm.so))), \
	$(error no Kamailio modules found: set MODULE_DIR))
CONFIG_DIR ?= $(if $(filter /usr/local/%,$(MODULE_DIR)),/usr/local)/etc/kamailio
BIN_DIR ?= /usr/bin
MAN_DIR ?= /usr/share/man
SHARE_DIR ?= /usr/share/kamailio/mcptt

.PHONY: all module tool demo run token test unit wire soak fuzz fuzz-short bench lint format install clean
.DELETE_ON_ERROR:

# Two stages, as the second one's variables depend on the packages.
all:
	@.make/packages.sh $(BUILD_PACKAGES)
	@$(SUBMAKE) module tool

module: $(OBJ)/mcptt.so
	@cmp -s $< mcptt.so || { cp $< $(BUILD)/new.so && mv $(BUILD)/new.so mcptt.so; }
	@cmp -s $(TREE)/etc/kamailio.cfg $(BUILD)/stock.cfg || cp $(TREE)/etc/kamailio.cfg $(BUILD)/stock.cfg

tool: $(OBJ)/mcpttctl
	@cmp -s $< mcpttctl || { cp $< $(BUILD)/new && mv $(BUILD)/new mcpttctl; }

$(OBJ)/flags:
	@mkdir -p $(@D)
	@[ -n '$(KAMAILIO_SRC)' ] || [ -d $(TREE) ] || .make/headers.sh $(TREE)
	@.make/flags.sh $(TREE) >$@

$(OBJ)/%.o: %.c $(OBJ)/flags
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(COMMON) $(if $(filter $<,$(ADAPTER)),$(KAMAILIO)) $(CFLAGS) \
		-fPIC -fno-semantic-interposition -fno-plt -MD -MP -c $< -o $@

$(OBJ)/mcptt.so: $(OBJECTS) .make/exports.map
	@echo "LD mcptt.so"
	@$(CC) -shared $(CFLAGS) $(LDFLAGS) -Wl,--version-script=.make/exports.map \
		$(OBJECTS) $(shell pkg-config --libs $(LIBRARIES)) $(DATABASE_LIBRARY) -o $@

$(OBJ)/mcpttctl: $(TOOL_OBJECTS)
	@echo "LD mcpttctl"
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ -Wl,--as-needed $(TOOL_LIBRARIES) -o $@

# These definitions differ in type from their declarations, on purpose.
$(OBJ)/mcptt/tool/host_offline.o: override CFLAGS += -fno-lto

$(BUILD)/unit/%.o: %.c
	@mkdir -p $(@D)
	@$(CC) $(COMMON) $(SANITIZE) -MMD -MP -c $< -o $@

$(BUILD)/unit/run: $(UNIT_OBJECTS)
	@$(CC) $(SANITIZE) $^ $(shell pkg-config --libs check libjwt-gnutls) $(TOOL_LIBRARIES) -o $@

# The arena looks for GCC's macro, which older clangs lack.
$(FUZZ)/%.o: %.c
	@mkdir -p $(@D)
	@clang $(COMMON) $(SANITIZE) -fsanitize=fuzzer-no-link -D__SANITIZE_ADDRESS__ \
		-MMD -MP -c $< -o $@

# From an archive each target takes only what it uses.
$(FUZZ)/all.a: $(FUZZ_OBJECTS)
	@rm -f $@ && $(AR) qcs $@ $^

$(FUZZ)/record: WRAP := -Wl,--wrap=codec_read
$(FUZZ_TARGETS:%=$(FUZZ)/%): $(FUZZ)/%: $(FUZZ)/test/fuzz/%.o $(FUZZ)/all.a
	@clang $(SANITIZE) -fsanitize=fuzzer $^ $(WRAP) $(TOOL_LIBRARIES) -o $@

# Give a target the input that it saved, to see the fault again.
fuzz/%: $(FUZZ)/%
	@mkdir -p $(FUZZ)/corpus/$*
	@$< -timeout=10 -artifact_prefix=$<- $(FUZZ_FLAGS) $(FUZZ)/seeds/$* >$<.log 2>&1 \
		|| { tail -n 60 $<.log; exit 1; }
	@echo "fuzz $*: $$(tail -n 1 $<.log)"

demo: all
	@.make/packages.sh $(DEMO_PACKAGES)
	@$(PYTHON) examples/demo/demo.py

run: all
	@.make/packages.sh $(DEMO_PACKAGES)
	@$(PYTHON) examples/demo/demo.py --stay

ID := sip:alice@mc.example.org
KEYS := $(BUILD)/trial

token:
	@.make/packages.sh openssl >&2
	@examples/token.sh -k '$(KEYS)' '$(ID)'

test: unit fuzz-short wire

unit: all
	@.make/packages.sh $(TEST_PACKAGES)
	@$(SUBMAKE) $(BUILD)/unit/run
	$(BUILD)/unit/run

wire: all
	@.make/packages.sh $(DEMO_PACKAGES) $(TEST_PACKAGES)
	$(PYTHON) -m pytest test/wire -n 4 --dist loadfile $(PYTEST_FLAGS)

SOAK_ROUNDS := 200
SOAK_SEED := 1

soak: all
	@.make/packages.sh $(DEMO_PACKAGES) $(TEST_PACKAGES)
	SOAK_ROUNDS=$(SOAK_ROUNDS) SOAK_SEED=$(SOAK_SEED) \
		$(PYTHON) -m pytest test/wire/core/test_soak.py -s $(PYTEST_FLAGS)

# Only the long run keeps what it learns; the short one starts from the seeds.
fuzz: LENGTH = -max_total_time=$(FUZZ_SECONDS) -max_len=65535 $(FUZZ)/corpus/$$*
fuzz-short: LENGTH = -seed=1 -runs=10000
fuzz fuzz-short:
	@.make/packages.sh $(BUILD_PACKAGES) $(FUZZ_PACKAGES)
	@PYTHONPATH=test $(PYTHON) test/fuzz/seeds.py $(FUZZ)/seeds
	@$(SUBMAKE) $(FUZZ_TARGETS:%=fuzz/%) FUZZ_FLAGS='$(LENGTH)'

bench: all
	@.make/packages.sh $(DEMO_PACKAGES) $(TEST_PACKAGES)
	$(PYTHON) test/bench/run.py $(BENCH)

lint: all
	@.make/packages.sh $(LINT_PACKAGES) $(TEST_PACKAGES)
	$(PYTHON) .make/layers.py .
	@awk 'FNR == 1 && !/^\/\* ./ { print FILENAME ": no first line says its job"; bad = 1 } \
		END { exit bad }' $(C_FILES) $(HEADERS)
	clang-format --dry-run -Werror $(C_FILES) $(HEADERS)
	@$(SUBMAKE) $(C_FILES:%=tidy/%)
	$(PYTHON) -m flake8 .make test examples
	MYPYPATH=test $(PYTHON) -m mypy --strict --cache-dir $(BUILD)/mypy \
		$(wildcard .make/*.py test/harness test/bench/*.py test/fuzz/*.py examples/demo/*.py)
	shellcheck -x .ci/run $$(find .make examples test -name '*.sh')

tidy/%:
	@clang-tidy --quiet $* -- $(COMMON) -fno-caret-diagnostics \
		$(if $(filter $*,$(ADAPTER)),$(KAMAILIO))

format:
	@clang-format -i $(C_FILES) $(HEADERS)

# An edited mcptt.cfg is kept; the new one is always in SHARE_DIR.
install: all
	install -D -m 644 mcptt.so $(DESTDIR)$(MODULE_DIR)/mcptt.so
	install -D -m 755 mcpttctl $(DESTDIR)$(BIN_DIR)/mcpttctl
	install -D -m 644 doc/mcpttctl.1 $(DESTDIR)$(MAN_DIR)/man1/mcpttctl.1
	install -d $(DESTDIR)$(CONFIG_DIR)/mcptt $(DESTDIR)$(SHARE_DIR)
	if [ ! -e $(DESTDIR)$(CONFIG_DIR)/mcptt.cfg ] || cmp -s \
		$(DESTDIR)$(CONFIG_DIR)/mcptt.cfg $(DESTDIR)$(SHARE_DIR)/examples/mcptt.cfg; \
	then install -m 644 examples/mcptt.cfg $(DESTDIR)$(CONFIG_DIR)/mcptt.cfg; \
	else echo "Kept your edited $(CONFIG_DIR)/mcptt.cfg"; fi
	tar -c --exclude=__pycache__ --exclude=examples/demo doc/*.md examples | \
		tar -x --no-same-owner -C $(DESTDIR)$(SHARE_DIR)

clean:
	rm -rf $(BUILD) mcptt.so mcpttctl

-include $(OBJECTS:.o=.d) $(TOOL_SOURCES:%.c=$(OBJ)/%.d) $(UNIT_OBJECTS:.o=.d) $(FUZZ_OBJECTS:.o=.d) \
	$(FUZZ_TARGETS:%=$(FUZZ)/test/fuzz/%.d)
