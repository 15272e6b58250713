"""Time-frequency tensors by wavelets or RS-EMD. Private: see docs/api.md for the public names."""
