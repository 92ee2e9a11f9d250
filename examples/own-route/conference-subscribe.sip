SUBSCRIBE sip:mcptt@mc.example.org SIP/2.0
Max-Forwards: 70
From: <sip:bob@ims.example.org>;tag=1
To: <sip:mcptt@mc.example.org>
Call-ID: conference-subscribe
CSeq: 1 SUBSCRIBE
P-Asserted-Identity: <sip:bob@ims.example.org>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Contact: <sip:bob@127.0.0.1:5070>
Event: conference
Accept: application/conference-info+xml
Expires: 0
Content-Type: application/vnd.3gpp.mcptt-info+xml
Content-Length: 316

<?xml version="1.0" encoding="UTF-8"?>
<!-- bob asks once who is in the call of the group fire (TS 24.379 10.1.3.2). -->
<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
<mcptt-Params>
<mcptt-request-uri type="Normal"><mcpttURI>sip:fire@mc.example.org</mcpttURI></mcptt-request-uri>
</mcptt-Params>
</mcpttinfo>
