"""Drives a real Kamailio over loopback, for the wire tests, the demo and the benchmarks.

These parts serve every test:

paths.py, net.py  where files and programs are; loopback ports; waiting for an event
sip/              SIP messages, bodies and dialogs, and endpoints that a test scripts
server/           the Kamailio under test, with its configuration, documents and database
tools/            SIPp, sipsak, baresip, tshark, xmllint and PostgreSQL

The rest plays the clients and the other servers of one service each, and is named after it:
user/, relay.py, call/, media/, conference.py, location.py, sds.py, pre_established/, merge/,
gateway/ and cluster.py. soak/ mixes the traffic of several services.

doc/testing.md introduces the classes and fixtures that most tests use.
"""
