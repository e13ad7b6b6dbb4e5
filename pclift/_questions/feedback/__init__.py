"""The design of a state feedback, and the best rate that any controller can reach."""
