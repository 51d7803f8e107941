"""What all codes share: `Code`, descriptions, batches, sizes, the search, and the checks."""
