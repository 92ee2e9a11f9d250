"""Tests of the private, first-to-answer and group calls that this server controls."""
