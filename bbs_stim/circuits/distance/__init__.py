"""The fewest faults that defeat a stim circuit."""
