# Makes the DocBook manual from doc/mcptt.md. The result is committed, so that
# Kamailio's own build needs no tool for Markdown.

DOCBOOK_PACKAGES := cmark-gfm xsltproc
# With these the tests build the manual as Kamailio does.
TEST_PACKAGES += $(DOCBOOK_PACKAGES) docbook-xml docbook-xsl lynx

.PHONY: docbook

docbook:
	@.make/packages.sh $(DOCBOOK_PACKAGES)
	.make/docbook.sh doc/mcptt.md doc/mcptt_admin.xml
