# The Debian package, built from a copy so that its files stay in .build/deb.

DEB := $(BUILD)/deb

.PHONY: deb deb-build

deb:
	@.make/packages.sh $(BUILD_PACKAGES) build-essential debhelper lintian
	@$(MAKE) --no-print-directory deb-build

deb-build: $(OBJ)/flags
	rm -rf $(DEB)
	mkdir -p $(DEB)/source
	cp -a Makefile .make README.md debian doc examples mcptt mcptt_mod.c $(DEB)/source
	cd $(DEB)/source && env -u MAKEFLAGS KAMAILIO_SRC=$(abspath $(TREE)) \
		DEB_BUILD_OPTIONS="noautodbgsym $$DEB_BUILD_OPTIONS" dpkg-buildpackage -b -uc
	lintian --fail-on error,warning $(DEB)/*.changes
