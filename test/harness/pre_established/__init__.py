"""Pre-established sessions, and the comparison of their calls with calls on demand."""
