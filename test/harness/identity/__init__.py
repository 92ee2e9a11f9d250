"""Plays or runs the identity server, and a handset that logs in there."""
