"""Tests of temporary groups, which merge the calls of several groups into one."""
