"""The hot path, compiled by Numba. Kernels work on one `State` and never allocate."""
