"""Tests examples/agency, and the guide to it."""
