"""Tests of conference subscriptions, which tell a client who is in a group call."""
