"""The distribution matchers, which have one word for each message.

The codes are in `ccdm`, `optimal`, `shell` and `product`. `least_energy` and `tradeoff` choose a
composition for the first, and `shells` and `shell_letters` count strings for the third.
"""
