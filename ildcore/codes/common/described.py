"""What all codes have, of a fixed length or not: they are known by their descriptions."""

import hashlib
import sys
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from ..._support.frozen import Frozen, lazy
from . import description, display


class Described(Frozen, ABC):
    """A code of any sort. It is compared, hashed and pickled by its description."""

    kind: ClassVar[str]
    """The name of this kind of code, in descriptions and as a `method`."""
    schema: ClassVar[description.Schema] = description.STANDARD
    """How to read each field of its description."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """The description's fields, in order."""

    def to_json(self) -> str:
        """Describe the code, so that `from_json` can build an equal one.

        Returns
        -------
        str
            The canonical text of docs/format.md, which every later release reads.

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> LLFCode([0.89, 0.11], 100, bits=20).to_json()
        '{"format":1,"code":"llf","weights":[89,11],"n":100,"bits":20}'
        """
        return self._json

    @lazy
    def _json(self) -> str:
        return description.write({"code": self.kind, **self._fields()})

    @lazy
    def fingerprint(self) -> bytes:
        """The SHA-256 of the description, which ties a stream to this code."""
        return hashlib.sha256(self._json.encode()).digest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Described):
            return NotImplemented
        return self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[Any, ...]:
        # `from_json` knows every kind, and so stands above this module.
        return sys.modules["ildcore"].from_json, (self._json,)

    def __repr__(self) -> str:
        keywords = display.keywords(self._fields(), self.schema)
        return f"{type(self).__name__}({', '.join(keywords)})"
