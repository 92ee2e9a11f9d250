"""Plays a handset's floor control and voice."""
