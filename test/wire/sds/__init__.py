"""Tests of the MCData short data service (SDS)."""
