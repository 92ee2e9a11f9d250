# The wire tests on Kamailio 6.0, in a Debian 13 root under .build. Needs root.

.PHONY: wire-debian13

wire-debian13:
	@.make/packages.sh debootstrap git
	.make/root.sh trixie $(abspath $(BUILD))/trixie make wire PYTEST_FLAGS="$(PYTEST_FLAGS)"
