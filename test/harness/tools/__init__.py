"""Drives other programs: SIPp, sipsak, baresip, tshark, xmllint and PostgreSQL."""
