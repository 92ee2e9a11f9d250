"""Drives the gateway, which acts as the MCPTT client of a plain SIP phone."""
