<?xml version="1.0" encoding="UTF-8"?>
<!-- The title page of the DocBook manual. Its text is in mcptt.md. -->
<!DOCTYPE book PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd" [
<!ENTITY % docentities SYSTEM "../../../../doc/docbook/entities.xml">
%docentities;
]>

<book id="mcptt">
	<bookinfo>
		<title>MCPTT Module</title>
		<productname class="trade">&kamailioname;</productname>
		<copyright>
			<year>2026</year>
			<holder>The mcptt authors</holder>
		</copyright>
	</bookinfo>
	<toc></toc>

	<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="mcptt_admin.xml"/>
</book>
