"""The constants of format 1, which docs/format.md fixes. Changing one breaks what users stored."""

FORMAT = 1
"""The version that descriptions, checkpoints and streams carry."""

FRAME_BYTES = 1 << 16
"""The data in each frame of a stream but the last, which has less."""

NONCE_BYTES, LENGTH_BYTES, CHECKSUM_BYTES = 16, 4, 16

PAD_SEGMENT_BYTES = 1 << 16
"""The bytes of a stream's pad that one value of its counter gives."""
