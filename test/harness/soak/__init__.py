"""The users and the traffic of the soak test."""
