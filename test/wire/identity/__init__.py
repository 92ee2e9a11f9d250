"""Tests with a real identity server: its set-up, and a handset that starts by itself."""
