"""Tests of what no service owns: script functions, RPC, documents, bad input and overload."""
