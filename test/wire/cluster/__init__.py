"""Tests of several nodes that act as one server."""
