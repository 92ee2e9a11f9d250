"""Tests of mcpttctl: importing a spreadsheet, and checking a folder."""
