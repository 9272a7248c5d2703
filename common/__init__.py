"""What every stage shares: errors, array types, pictures, network runtimes and compiled kernels."""
