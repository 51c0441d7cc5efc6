"""The search methods: they pace the kernels and decide what runs when."""
