"""Long integers, intervals, and the owners of native memory."""
