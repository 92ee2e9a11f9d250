<?xml version="1.0" encoding="UTF-8"?>
<mcdata-user-profile xmlns="urn:3gpp:ns:mcdata:user-profile:1.0"
 xmlns:cp="urn:ietf:params:xml:ns:common-policy" XUI-URI="sip:alice@mc.example.org" user-profile-index="0">
<Status>true</Status>
<Common index="0">
<MCDataUserID><uri-entry>sip:alice@mc.example.org</uri-entry></MCDataUserID>
</Common>
<OnNetwork index="0"></OnNetwork>
<cp:ruleset><cp:rule id="rights"><cp:actions>
<allow-transmit-data>true</allow-transmit-data>

</cp:actions></cp:rule></cp:ruleset>
</mcdata-user-profile>
