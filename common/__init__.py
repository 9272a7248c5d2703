"""What every stage shares: errors, array types, network runtimes and drawn figures."""
