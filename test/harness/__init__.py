"""Drives a real Kamailio over loopback, for the wire tests, the demo and the benchmarks.

config     Debian's stock kamailio.cfg with the module's lines added
kamailio   runs one Kamailio: log, RPC, memory, kill and restart
message    one SIP message, as bytes in and bytes out
peer       a scriptable SIP endpoint on UDP and TCP
dialog     dialogs of a peer, with route sets
bodies     MIME, SDP and MCPTT bodies, built and read
calls      MCPTT requests
documents  user profiles, group documents and service configuration
lab        a participating function between a client and the next hop
gateway    a plain phone, the client gateway, and a scripted server
lua        a script that runs the Lua in a request's header
services   the names in which MCPTT and MCData differ
tokens     keys and access tokens
presence   poc-settings and pidf bodies
handset    sign-on, affiliation and subscription, as a client does them
site       a Kamailio for handsets to sign on to
team       a group and its members, on one Kamailio or on two with split roles
cluster    nodes that share their state, and the links between them
standing   a pre-established session, and calls on it
sds        short data: the binary parts, and a client's requests
lossy      a SIP endpoint that loses datagrams and retransmits, for asyncio
crew       users whose handsets answer by themselves, on such an endpoint
traffic    what a crew does in the soak
usage      a Kamailio's memory, descriptors, records and ports; heap.c counts its heaps
postgres   a PostgreSQL server of our own
schemas    validation by xmllint
tools      SIPp and sipsak
scenarios  the example users, played by the scenarios of examples/sipp
"""
