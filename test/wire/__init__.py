"""The wire tests: each runs the module in a real Kamailio. One folder holds one service's tests."""
