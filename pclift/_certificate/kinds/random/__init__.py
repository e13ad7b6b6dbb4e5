"""The certificates for random switching. docs/random-proofs.md proves them."""
