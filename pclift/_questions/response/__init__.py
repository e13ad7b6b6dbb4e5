"""How large the output can get: the overshoot, and the ℓ₂ gain."""
