"""A column of text in pieces, each of which holds a repeated cell once, so that it is read once.

Arrays pass between Arrow and NumPy as buffers: Arrow's own conversions import pandas wherever it
is installed, which takes longer than reading most files.
"""

import re
import unicodedata
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.compute as pc  # type: ignore[import-untyped]
import pyarrow.csv  # type: ignore[import-untyped]
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Whole = NDArray[Any]
"""An array of whole numbers."""

TRUE_POINT = "\u066b"
"""The decimal mark of a workbook's numeric cell, which no option or other cell can put in doubt."""

T = TypeVar("T")

_THREADS = 2
_TRIED = 20_000
"""If so many cells hardly repeat, the rest are not searched for repeats."""
_KEPT_AS_TEXT = re.compile(r'="(.*)"|\'(\'*[=+@-](?s:.*))')


def tidy(cell: str) -> str:
    """A cell without its padding or the wrapping that keeps a spreadsheet from changing it."""
    text = cell.strip().strip("\ufeff\u200b\0").strip()
    if text.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        text = kept[1] or kept[2] or ""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace(TRUE_POINT, ".")


class Piece(NamedTuple):
    cells: Any
    """An Arrow array of text."""
    codes: Whole | None = None
    """Each row's place in `cells`. None if there is a cell for each row."""

    @classmethod
    def of(cls, cells: Any) -> Self:
        if len(cells[:_TRIED].unique()) > 0.9 * _TRIED:
            return cls(cells)
        encoded = cells.dictionary_encode()
        codes = as_numpy(encoded.indices, np.int32)
        return cls(encoded.dictionary, codes.astype(np.min_scalar_type(len(encoded.dictionary))))

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> Self:
        encoded = [text.encode() for text in texts]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
        return cls.of(pa.Array.from_buffers(pa.string(), len(texts), buffers))

    @property
    def size(self) -> int:
        return len(self.cells if self.codes is None else self.codes)


class Column:
    def __init__(self, pieces: Iterable[Piece] = ()) -> None:
        self._pieces = [piece for piece in pieces if piece.size]
        self._starts = [0, *accumulate(piece.size for piece in self._pieces)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, index: int) -> str:
        number = bisect_right(self._starts, index) - 1
        (cells, codes), within = self._pieces[number], index - self._starts[number]
        return str(cells[int(within if codes is None else codes[within])].as_py())

    @classmethod
    def stacked(cls, columns: Iterable[Self]) -> Self:
        return cls(piece for column in columns for piece in column._pieces)

    def cells_by_piece(self) -> Iterator[Any]:
        return (piece.cells for piece in self._pieces)

    def sample(self, most: int = 50) -> list[str]:
        """Some of the first cells that are not blank."""
        for cells in self.cells_by_piece():
            if texts := [text for cell in cells[:most].to_pylist() if (text := tidy(cell))]:
                return texts
        return []

    def coded(self) -> tuple[Whole, list[str]]:
        """Each row's place among the distinct cells, and those cells."""
        if not self._pieces:
            return np.zeros(0, np.int32), []
        encoded = pa.concat_arrays(list(self.cells_by_piece())).dictionary_encode()
        ends = np.cumsum([len(cells) for cells in self.cells_by_piece()])
        places = iter(np.split(as_numpy(encoded.indices, np.int32), ends))
        return self.mapped(lambda _: next(places), np.int32), encoded.dictionary.to_pylist()

    def mapped(
        self, read: Callable[[Any], NDArray[Any]], kind: type, *, in_parallel: bool = False
    ) -> NDArray[Any]:
        """A value for each row, where `read` gives one for each of an Arrow array's cells."""
        values: NDArray[Any] = np.empty(len(self), kind)
        read_pieces = (in_threads if in_parallel else map)(read, self.cells_by_piece())
        for (_, codes), start, of_cells in zip(
            self._pieces, self._starts, read_pieces, strict=False
        ):
            found = of_cells if codes is None else of_cells.take(codes)
            values[start : start + len(found)] = found
        return values

    def matching(self, pattern: str) -> Flags:
        return self.mapped(lambda cells: flags(pc.match_substring_regex(cells, pattern)), bool)

    def blanks(self) -> Flags:
        return self.matching(r"^[\s\pZ]*$")

    def where(self, kept: Flags) -> Self:
        """Only some rows. The cells of the others are forgotten, so they prove nothing."""
        pieces = []
        for piece, start in zip(self._pieces, self._starts, strict=False):
            wanted = np.flatnonzero(kept[start : start + piece.size])
            places = wanted if piece.codes is None else piece.codes[wanted]
            pieces.append(
                piece if len(wanted) == piece.size else Piece.of(taken(piece.cells, places))
            )
        return type(self)(pieces)


def in_threads(work: Callable[[Any], T], pieces: Iterable[Any]) -> Iterator[T]:
    """`map` for Arrow's work, which leaves the interpreter free. It takes few pieces ahead."""
    with ThreadPoolExecutor(_THREADS) as pool:
        begun: deque[Future[T]] = deque()
        for piece in pieces:
            begun.append(pool.submit(work, piece))
            if len(begun) > _THREADS:
                yield begun.popleft().result()
        yield from (each.result() for each in begun)


def as_numpy(array: Any, kind: type) -> NDArray[Any]:
    return np.frombuffer(array.buffers()[1], kind, len(array) + array.offset)[array.offset :]


def flags(booleans: Any) -> Flags:
    return as_numpy(booleans.cast(pa.uint8()), np.bool_)


def taken(cells: Any, places: Whole) -> Any:
    return cells.take(_as_arrow(places))


def rows_as_text(matrix: Whole) -> list[bytes]:
    """Each row's numbers, with commas between."""
    if not matrix.any():
        return [b",".join([b"0"] * matrix.shape[1])] * len(matrix)
    columns = [_as_arrow(each) for each in matrix.T]
    table, text = pa.table(columns, [*map(str, range(len(columns)))]), pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False))
    return list(text.getvalue().to_pybytes().splitlines())


def _as_arrow(numbers: Whole) -> Any:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(numbers, np.int64))]
    return pa.Array.from_buffers(pa.int64(), len(numbers), buffers)


def release_memory() -> None:
    """Hand back what dropped columns held. Arrow would keep it for its own next use."""
    pa.default_memory_pool().release_unused()
