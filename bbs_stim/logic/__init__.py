"""The codes that patches pass through in a logical operation. Matrices only; no circuits."""
