"""The demo's synthetic data, and the configurations that `demo` and `init` write."""

SYNTHETIC_NOTICE = "SYNTHETIC DATA: these prices and loads are generated, not real."
