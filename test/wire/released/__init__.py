"""Tests that what an earlier release gave its users still works."""
