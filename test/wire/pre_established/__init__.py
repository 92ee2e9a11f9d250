"""Tests of pre-established sessions, and of the calls that are made over them."""
