"""The constants of format 1, which docs/format.md fixes. Changing one breaks what users stored."""

FORMAT = 1
"""The version that descriptions, checkpoints and streams carry."""

FRAME_BYTES = 1 << 16
"""The data in each frame of a stream but the last, which has less."""

# The fields of a stream without a key.
NONCE_BYTES = 16
LENGTH_BYTES = 4
CHECKSUM_BYTES = 16

PAD_SEGMENT_BYTES = 1 << 16
"""The bytes of a stream's pad that one value of its counter gives."""

# The key, and the fields of a keyed stream.
KEY_BYTES = 32
SALT_BYTES = 16
TAG_BYTES = 16

CHUNK_BYTES = 1 << 16
"""The data in each chunk of a keyed stream but the last, which has less."""

KEYED_LABEL = b"ildcore keyed stream 1"
"""Goes into the key of each keyed stream, so that the stream needs no version field."""

END_OF_DATA = b"\x80"
"""Stands between the data and the zeros in the last chunk of a keyed stream."""

COVER_LABEL = b"ildcore keyed cover 1"
"""`KEYED_LABEL` for the streams of the variable-length code."""

HIDDEN_LENGTH_BYTES = 3
"""The size of the encrypted length that stands before each chunk of those streams."""
