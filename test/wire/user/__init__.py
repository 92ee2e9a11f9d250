"""Tests of users: sign-on, access tokens, affiliation, bars, and what is kept in a database."""
