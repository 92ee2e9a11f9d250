"""Tests of the participating function that checks a call and relays it to another server."""
