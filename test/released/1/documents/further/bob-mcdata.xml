<?xml version="1.0" encoding="UTF-8"?>
<mcdata-user-profile xmlns="urn:3gpp:ns:mcdata:user-profile:1.0"
 xmlns:cp="urn:ietf:params:xml:ns:common-policy" XUI-URI="sip:bob@mc.example.org" user-profile-index="0">
<Status>true</Status>
<Common index="0">
<MCDataUserID><uri-entry>sip:bob@mc.example.org</uri-entry></MCDataUserID>
<One-to-One-Communication><One-to-One-CommunicationListEntry><MCData-ID index="0"><uri-entry>sip:alice@mc.example.org</uri-entry></MCData-ID>
</One-to-One-CommunicationListEntry></One-to-One-Communication>
<TxRxControl><MaxData1To1>20</MaxData1To1>
<MaxTime1To1>PT60S</MaxTime1To1>
<TxReleaseList index="0"/></TxRxControl>
</Common>
<OnNetwork index="0"></OnNetwork>
<cp:ruleset><cp:rule id="rights"><cp:actions>
<allow-transmit-data>true</allow-transmit-data>

</cp:actions></cp:rule></cp:ruleset>
</mcdata-user-profile>
