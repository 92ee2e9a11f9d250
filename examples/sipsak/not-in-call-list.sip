INVITE sip:mcptt@mc.example.org SIP/2.0
Max-Forwards: 70
From: <sip:bob@ims.example.org>;tag=1
To: <sip:mcptt@mc.example.org>
Call-ID: not-in-call-list
CSeq: 1 INVITE
Contact: <sip:bob@127.0.0.1>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
P-Asserted-Identity: <sip:bob@ims.example.org>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Accept-Contact: *;+g.3gpp.mcptt;require;explicit
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
Answer-Mode: Manual
Content-Type: multipart/mixed;boundary=part
Content-Length: 739

--part
Content-Type: application/sdp

v=0
o=- 1 1 IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio 40000 RTP/AVP 96
i=speech
a=rtpmap:96 AMR-WB/16000
m=application 40002 udp MCPTT
a=fmtp:MCPTT mc_priority=5

--part
Content-Type: application/vnd.3gpp.mcptt-info+xml

<?xml version="1.0" encoding="UTF-8"?>
<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
<mcptt-Params><session-type>private</session-type></mcptt-Params>
</mcpttinfo>
--part
Content-Type: application/resource-lists+xml
Content-Disposition: recipient-list

<?xml version="1.0" encoding="UTF-8"?>
<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
<list>
<entry uri="sip:dave@mc.example.org"/>
</list>
</resource-lists>
--part--
