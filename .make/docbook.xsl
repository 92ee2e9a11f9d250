<?xml version="1.0" encoding="UTF-8"?>
<!-- Turns the manual, as cmark-gfm's XML, into the DocBook chapter that Kamailio expects. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
	xmlns:md="http://commonmark.org/xml/1.0" exclude-result-prefixes="md">

	<xsl:output encoding="UTF-8" indent="yes"
		doctype-public="-//OASIS//DTD DocBook XML V4.4//EN"
		doctype-system="http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd"/>
	<xsl:strip-space elements="*"/>
	<xsl:preserve-space elements="md:text md:code md:code_block"/>

	<!-- Markdown is flat. These keys give each heading its blocks and its subheadings. -->
	<xsl:key name="blocks" match="md:document/*[not(self::md:heading)]"
		use="generate-id(preceding-sibling::md:heading[1])"/>
	<xsl:key name="subheadings" match="md:heading"
		use="generate-id(preceding-sibling::md:heading[@level &lt; current()/@level][1])"/>
	<!-- A heading by the anchor that GitHub gives it. -->
	<xsl:key name="anchor" match="md:heading" use="translate(.,
		'ABCDEFGHIJKLMNOPQRSTUVWXYZ ()[],.:', 'abcdefghijklmnopqrstuvwxyz-')"/>

	<xsl:template match="/md:document">
		<xsl:comment> The manual in DocBook. Do not edit: `make docbook` makes it from mcptt.md. </xsl:comment>
		<chapter>
			<title>Admin Guide</title>
			<xsl:apply-templates select="md:heading[@level = 2]"/>
		</chapter>
	</xsl:template>

	<xsl:template match="md:heading">
		<section>
			<xsl:attribute name="id"><xsl:apply-templates select="." mode="id"/></xsl:attribute>
			<title><xsl:apply-templates/></title>
			<xsl:apply-templates select="key('blocks', generate-id())"/>
			<xsl:apply-templates select="key('subheadings', generate-id())"/>
		</section>
	</xsl:template>

	<!-- A heading without its type or its arguments. -->
	<xsl:template match="md:heading" mode="name">
		<xsl:value-of select="normalize-space(substring-before(concat(., '('), '('))"/>
	</xsl:template>

	<!-- Exported names get the ids that Kamailio's manuals use, such as mcptt.p.roles. -->
	<xsl:template match="md:heading" mode="id">
		<xsl:variable name="part" select="preceding-sibling::md:heading[@level &lt; current()/@level][1]"/>
		<xsl:variable name="name"><xsl:apply-templates select="." mode="name"/></xsl:variable>
		<xsl:text>mcptt.</xsl:text>
		<xsl:choose>
			<xsl:when test="$part = 'Parameters'">
				<xsl:value-of select="concat('p.', $name)"/>
			</xsl:when>
			<xsl:when test="$part = 'Functions'">
				<xsl:value-of select="concat('f.', $name)"/>
			</xsl:when>
			<xsl:when test="starts-with($name, 'mcptt.')">
				<xsl:value-of select="concat('rpc.', substring-after($name, '.'))"/>
			</xsl:when>
			<xsl:when test="starts-with($name, 'mcptt:')">
				<xsl:value-of select="concat('e.', substring-after($name, ':'))"/>
			</xsl:when>
			<xsl:otherwise>
				<xsl:value-of select="translate($name,
					'ABCDEFGHIJKLMNOPQRSTUVWXYZ ', 'abcdefghijklmnopqrstuvwxyz_')"/>
			</xsl:otherwise>
		</xsl:choose>
	</xsl:template>

	<xsl:template match="md:paragraph">
		<para><xsl:apply-templates/></para>
	</xsl:template>

	<xsl:template match="md:code_block">
		<example>
			<title>
				<xsl:apply-templates select="preceding-sibling::md:heading[1]" mode="name"/>
			</title>
			<programlisting format="linespecific"><xsl:value-of select="."/></programlisting>
		</example>
	</xsl:template>

	<xsl:template match="md:list[@type = 'bullet']">
		<itemizedlist><xsl:apply-templates/></itemizedlist>
	</xsl:template>

	<xsl:template match="md:list[@type = 'ordered']">
		<orderedlist><xsl:apply-templates/></orderedlist>
	</xsl:template>

	<xsl:template match="md:item">
		<listitem><xsl:apply-templates/></listitem>
	</xsl:template>

	<!-- Our tables are too wide for the plain text of a README, so each row becomes a term
	     and its description. -->
	<xsl:template match="md:table">
		<variablelist>
			<title>
				<xsl:for-each select="md:table_header/*">
					<xsl:if test="position() > 1"> - </xsl:if>
					<xsl:apply-templates/>
				</xsl:for-each>
			</title>
			<xsl:for-each select="md:table_row">
				<varlistentry>
					<term><xsl:apply-templates select="*[1]/*"/></term>
					<listitem>
						<para>
							<xsl:for-each select="*[position() > 1]">
								<xsl:if test="position() > 1"> - </xsl:if>
								<xsl:apply-templates/>
							</xsl:for-each>
						</para>
					</listitem>
				</varlistentry>
			</xsl:for-each>
		</variablelist>
	</xsl:template>

	<xsl:template match="md:text">
		<xsl:value-of select="."/>
	</xsl:template>

	<xsl:template match="md:softbreak">
		<xsl:text>&#10;</xsl:text>
	</xsl:template>

	<xsl:template match="md:code">
		<literal><xsl:value-of select="."/></literal>
	</xsl:template>

	<xsl:template match="md:emph | md:strong">
		<emphasis><xsl:apply-templates/></emphasis>
	</xsl:template>

	<xsl:template match="md:link[starts-with(@destination, '#')]">
		<link>
			<xsl:attribute name="linkend">
				<xsl:apply-templates select="key('anchor', substring(@destination, 2))" mode="id"/>
			</xsl:attribute>
			<xsl:apply-templates/>
		</link>
	</xsl:template>

	<!-- Kamailio does not publish the other pages, so we name the file in the module's folder. -->
	<xsl:template match="md:link">
		<xsl:variable name="file" select="substring-before(concat(@destination, '#'), '#')"/>
		<xsl:apply-templates/>
		<xsl:text> (</xsl:text>
		<filename>
			<xsl:choose>
				<xsl:when test="starts-with($file, '../')">
					<xsl:value-of select="substring-after($file, '../')"/>
				</xsl:when>
				<xsl:otherwise><xsl:value-of select="concat('doc/', $file)"/></xsl:otherwise>
			</xsl:choose>
		</filename>
		<xsl:text>)</xsl:text>
	</xsl:template>

	<xsl:template match="*">
		<xsl:message terminate="yes">
			<xsl:value-of select="concat('docbook.xsl has no rule for ', local-name(), ': ', .)"/>
		</xsl:message>
	</xsl:template>
</xsl:stylesheet>
