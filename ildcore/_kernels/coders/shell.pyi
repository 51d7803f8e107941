from ...codes.matchers.shells import Shells
from .coder import Coder

class ShellCoder(Coder):
    def __init__(self, shells: Shells, cache_bytes: int) -> None: ...
    @property
    def spare_cache_bytes(self) -> int: ...
