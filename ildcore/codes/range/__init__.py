"""The range code, a block code for i.i.d. targets. See `../tiling` too."""
