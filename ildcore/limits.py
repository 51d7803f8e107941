"""Every size limit. docs/limits.md explains them; a later release may raise but not lower one."""

from ._support.format import FRAME_BYTES

MAX_N = 10**7
MAX_LETTERS = 1 << 16
MAX_WEIGHT_BITS = 1 << 16
MAX_TARGET_BITS = 1 << 26
MAX_RANK_BITS = 1 << 26
MAX_PROBABILITY_BITS = 1 << 28
MAX_TABLE_BYTES = 1 << 30
MAX_COUNTING_WORK = 1 << 31
MAX_COUNTED_GROUPS = 256
MAX_MLF_BYTES = 1 << 30
MAX_MLF_WORK = 1 << 39
MAX_LOAD_BITS = 1 << 34
MAX_QUICK_SLOT_STEPS = 1_200_000
MAX_SLOT_STEPS = 10_000_000
MAX_LISTED_CLASSES = 200_000
MAX_SPECTRUM_TERMS = 1 << 26
MAX_FACTORS = 16
MAX_EXACT_BYTES = 1 << 29
MAX_RANDOM_BITS = 1 << 16
MAX_SHELLS = 1 << 20
MAX_SHELL_BYTES = 1 << 28
MAX_EDGES = 1 << 24
MAX_CHAIN_BITS = 1 << 28
MAX_FIT_WORK = 1 << 36
MAX_IDLE_LETTERS = 1 << 24
MAX_IDLE_MODEL_LETTERS = 1 << 16
MAX_MODEL_LETTERS = 1 << 20
MAX_STEERING_WORK = 1 << 34
MAX_JSON_BYTES = 1 << 29
MAX_SAMPLE_BYTES = 1 << 28
MAX_HISTOGRAM_BYTES = 1 << 23
MAX_CACHE_BYTES = 32 << 20
MAX_IDLE_WORKSPACES = 8

MAX_FRAME_BYTES = FRAME_BYTES
"""No limit that could be raised, but a constant of the stream format, under its first name."""

# The first names of two limits on the figures of a code with `random_bits`.
MAX_BUDGET_PAIRS = MAX_QUICK_SLOT_STEPS
MAX_BUDGET_STEPS = MAX_SLOT_STEPS
