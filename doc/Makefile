# Builds the DocBook manual with Kamailio's rules, inside its src/modules/.

docs = mcptt.xml

docbook_dir = ../../../../doc/docbook
include $(docbook_dir)/Makefile.module
