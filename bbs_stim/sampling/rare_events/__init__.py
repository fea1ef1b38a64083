"""Failure rates too small to count: splitting, importance sampling, and checks on both."""
