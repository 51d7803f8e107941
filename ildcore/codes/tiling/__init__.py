"""What the codes share whose words tile an interval: `range`, `markov` and `variable`.

Their compiled loops are in `_kernels/ranges`.
"""
