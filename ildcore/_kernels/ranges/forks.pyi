from ..._support.arrays import Indices
from .edges import EdgeTable

def has_forks(alphabet_size: int, branching: int, edges: int, /) -> bool: ...

class ForkTable:
    def __init__(self, table: EdgeTable, letters: Indices, heads: Indices, /) -> None: ...
