"""The certificate of an exact value. docs/exact-proof.md has the proof."""
