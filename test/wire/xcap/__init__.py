"""Tests the document server: XCAP and xcap-diff."""
