"""Tests of floor control and voice."""
