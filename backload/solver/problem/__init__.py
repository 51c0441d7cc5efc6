"""Between the model's objects and the kernels' arrays, in both directions."""
