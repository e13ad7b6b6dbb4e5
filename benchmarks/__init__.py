"""Scripts that measure pclift; run one from the checkout with `python -m benchmarks.<name>`."""
