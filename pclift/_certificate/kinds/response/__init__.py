"""The certificates for the overshoot and for the ℓ₂ gain. docs/response-proofs.md has the proofs."""
