"""Sets of small integers as arrays of int64 words. Signed words keep Numba's arithmetic in integers."""

from collections.abc import Iterable, Sequence

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dlbp_models._search.lean import lean


Ints = NDArray[np.int64]


def words_for(size: int) -> int:
    return max(1, (size + 63) // 64)


def pack(sets: Sequence[Iterable[int]], size: int) -> Ints:
    """One row of words for each set of numbers below `size`."""
    return from_integers([sum(1 << member for member in set(members)) for members in sets], size)


def from_integers(sets: Sequence[int], size: int) -> Ints:
    """One row of words for each set, given as the bits of a Python integer."""
    words = words_for(size)
    raw = b"".join(bits.to_bytes(8 * words, "little") for bits in sets)
    return np.frombuffer(raw, dtype="<i8").astype(np.int64).reshape(len(sets), words)


def unpack(bits: Ints) -> list[int]:
    """The members of one set, rising."""
    members: list[int] = np.flatnonzero(np.unpackbits(bits.astype("<i8").view(np.uint8), bitorder="little")).tolist()
    return members


@lean
def has(bits: Ints, member: int) -> bool:
    return bool((bits[member >> 6] >> (member & 63)) & 1)


@lean
def add(bits: Ints, member: int) -> None:
    bits[member >> 6] |= 1 << (member & 63)


@lean
def remove(bits: Ints, member: int) -> None:
    bits[member >> 6] &= ~(1 << (member & 63))


@lean
def copy(target: Ints, source: Ints) -> None:
    """Overwrite the first words of `target`. Slice assignment compiles far more slowly."""
    for word in range(len(source)):
        target[word] = source[word]


@lean
def meets(first: Ints, second: Ints) -> bool:
    """Whether the sets share a member. Only the words of `first` are read."""
    shared = 0
    for word in range(len(first)):
        shared |= first[word] & second[word]
    return shared != 0


@lean
def within(part: Ints, whole: Ints) -> bool:
    """Whether `part` is a subset of `whole`. Only the words of `part` are read."""
    outside = 0
    for word in range(len(part)):
        outside |= part[word] & ~whole[word]
    return outside == 0


@lean
def next_member(bits: Ints, start: int) -> int:
    """The least member that is at least `start`, or -1."""
    keep = -1 << (start & 63)
    for word in range(start >> 6, len(bits)):
        if bits[word] & keep:
            return 64 * word + int(trailing_zeros(bits[word] & keep))
        keep = -1
    return -1
