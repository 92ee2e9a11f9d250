# Tests in Debian roots under .build. They need root, and are not part of `make test`.

ROOTS := $(abspath $(BUILD))
CHECKOUT_ROOT := .make/root.sh bookworm $(ROOTS)/checkout
PACKAGE_ROOT := .make/root.sh bookworm $(ROOTS)/package

.PHONY: wire-debian13 install-check

wire-debian13:
	@.make/packages.sh debootstrap git
	.make/root.sh trixie $(ROOTS)/trixie make wire PYTEST_FLAGS="$(PYTEST_FLAGS)"

# Steps that need fewer packages come first, so that none hides what another lacks.
install-check:
	@.make/packages.sh debootstrap git
	rm -rf $(ROOTS)/checkout $(ROOTS)/package
	$(CHECKOUT_ROOT) make install
	$(CHECKOUT_ROOT) make demo
	$(CHECKOUT_ROOT) test/install/tutorial.sh
	$(CHECKOUT_ROOT) test/install/service.sh
# Again, now that the installed kamailio.cfg is edited.
	$(CHECKOUT_ROOT) make demo >/dev/null
	$(CHECKOUT_ROOT) make deb
	$(PACKAGE_ROOT) apt-get -qq update
	cp $(ROOTS)/checkout/src/$(DEB)/*.deb $(ROOTS)/package/tmp/mcptt.deb
	$(PACKAGE_ROOT) DEBIAN_FRONTEND=noninteractive \
		apt-get -qq install -y --no-install-recommends /tmp/mcptt.deb >/dev/null
	$(PACKAGE_ROOT) test/install/service.sh
