"""The codes, in a folder for each family.

A family has its code, its divergence or the bound on it, the search by which `design` finds its
size, and the checks that `verify` runs on it. Three folders have what families share:

- `common` serves all codes.
- `partitioned` serves `llf` and `mlf`, which divide the strings of a class table among K messages.
- `tiling` serves `range`, `markov` and `variable`, whose words tile an interval.

`classwise` and `matchers` need `common` alone.
"""
