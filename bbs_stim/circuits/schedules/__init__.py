"""Gate orders for long couplers. Start at `validity`, `default_schedule`, then `optimizer`."""
