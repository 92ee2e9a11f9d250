"""A client that signs on and affiliates, with its access tokens and its bodies."""
