"""The certificate of a state feedback. docs/feedback-proofs.md has the proofs."""
