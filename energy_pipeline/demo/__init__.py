"""The demo's synthetic data, and the configurations that `demo` and `init` write."""
