"""Tests that the manual and the examples are true and work as printed."""
