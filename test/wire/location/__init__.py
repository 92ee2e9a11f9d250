"""Tests of location reports and location subscriptions."""
