"""Builds the requests of private and group calls, and plays the handsets in them."""
