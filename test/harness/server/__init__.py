"""Configures, starts, inspects and stops the Kamailio under test."""
