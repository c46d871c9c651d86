"""The values of a file that Praat saved, in any of its forms: long text, short text or binary.

All forms hold the same numbers and strings in the same order. The libraries for TextGrids go by lines instead, and so
each misreads some of Praat's own files: negative times, times such as 5e-05, quotation marks or line breaks in a label.
"""

import re
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

from pitchlab.errors import PitchlabError

BINARY_MARK = b"ooBinaryFile"
# A string, a comment, or a word. Of the words, only numbers and <flags> are values; the rest are names and indices.
_TOKEN = re.compile(r'"(?:[^"]|"")*+"|![^\r\n]*|[^\s="]+')
_VALUE_STARTS = frozenset('"<+-.0123456789')
_WIDE_STRING = 0xFFFF


class PraatValues(ABC):
    """Gives the values in turn. Call its methods within `reading`."""

    kind: str
    """The object's class with any version, such as `TextGrid` or `Pitch 1`."""

    @abstractmethod
    def number(self) -> float: ...

    @abstractmethod
    def count(self, byte_count: int = 4) -> int: ...

    @abstractmethod
    def string(self) -> str: ...

    @abstractmethod
    def class_name(self) -> str: ...

    @abstractmethod
    def exists(self) -> bool:
        """The flag before a part that may be absent."""

    @property
    @abstractmethod
    def at_end(self) -> bool: ...

    @contextmanager
    def reading(self, what: str) -> Iterator[None]:
        """Refuse a file unless the block reads exactly the values that it holds."""
        try:
            yield
            if not self.at_end:
                raise ValueError
        except (ValueError, IndexError, struct.error):
            raise PitchlabError(f"does not hold the {what} that it states. Save it again from Praat") from None


class TextValues(PraatValues):
    def __init__(self, text: str) -> None:
        self._values = [token for token in _TOKEN.findall(text) if token[0] in _VALUE_STARTS]
        self._values.reverse()
        try:
            file_type = self.string()
            self.kind = self.string() if file_type.startswith("ooTextFile") else file_type
        except (ValueError, IndexError):
            self.kind = ""

    def number(self) -> float:
        return float(self._values.pop().replace("--undefined--", "nan"))

    def count(self, byte_count: int = 4) -> int:
        return int(self._values.pop())

    def string(self) -> str:
        value = self._values.pop()
        if value[0] != '"':
            raise ValueError
        return value[1:-1].replace('""', '"').replace("\r\n", "\n")

    def class_name(self) -> str:
        return self.string()

    def exists(self) -> bool:
        return bool(["<absent>", "<exists>"].index(self._values.pop()))

    @property
    def at_end(self) -> bool:
        return not self._values


class BinaryValues(PraatValues):
    def __init__(self, content: bytes) -> None:
        self._content, self._position = content, len(BINARY_MARK)
        try:
            self.kind = self.class_name()
        except ValueError:
            self.kind = ""

    def _take(self, byte_count: int) -> bytes:
        self._position += byte_count
        if self._position > len(self._content):
            raise ValueError
        return self._content[self._position - byte_count : self._position]

    def number(self) -> float:
        return float(struct.unpack(">d", self._take(8))[0])

    def count(self, byte_count: int = 4) -> int:
        return int.from_bytes(self._take(byte_count))

    def string(self) -> str:
        if (length := self.count(2)) != _WIDE_STRING:
            return self._take(length).decode("latin-1")
        length = self.count(2)  # in characters, each of which takes two or four bytes
        text = self._content[self._position : self._position + 4 * length].decode("utf-16-be", "replace")[:length]
        self._take(len(text.encode("utf-16-be")))
        return text

    def class_name(self) -> str:
        return self._take(self.count(1)).decode("latin-1")

    def exists(self) -> bool:
        return bool(self.count(1))

    @property
    def at_end(self) -> bool:
        return self._position == len(self._content)
