"""Sets of small integers as arrays of int64 words. Signed words keep Numba's arithmetic in integers."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.compiled import leading_zeros, primitive, trailing_zeros

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]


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


def from_flags(flags: Flags) -> Ints:
    """One row of words for each row of a Boolean matrix."""
    raw = np.zeros((len(flags), 8 * words_for(flags.shape[1])), np.uint8)
    raw[:, : (flags.shape[1] + 7) // 8] = np.packbits(flags, axis=1, bitorder="little")
    return raw.view("<i8").astype(np.int64)


def to_flags(sets: Ints, size: int) -> Flags:
    return np.unpackbits(sets.astype("<i8").view(np.uint8), axis=-1, count=size, bitorder="little").view(np.bool_)


def flatten(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """(first, items), where list k is items[first[k] : first[k + 1]]."""
    first = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return first, np.array([item for items in lists for item in items], np.int64)


def unpack(bits: Ints) -> list[int]:
    """The members of one set, rising."""
    members: list[int] = np.flatnonzero(to_flags(bits, 64 * len(bits))).tolist()
    return members


@primitive
def has(bits: Ints, member: int) -> bool:
    return bool((bits[member >> 6] >> (member & 63)) & 1)


@primitive
def add(bits: Ints, member: int) -> None:
    bits[member >> 6] |= 1 << (member & 63)


@primitive
def remove(bits: Ints, member: int) -> None:
    bits[member >> 6] &= ~(1 << (member & 63))


@primitive
def copy(target: Ints, source: Ints) -> None:
    """Overwrite the first words of `target`. Slice assignment compiles far more slowly."""
    for word in range(len(source)):
        target[word] = source[word]


@primitive
def meets(first: Ints, second: Ints) -> bool:
    """Whether the sets share a member. Only the words of `first` are read."""
    shared = 0
    for word in range(len(first)):
        shared |= first[word] & second[word]
    return shared != 0


@primitive
def within(part: Ints, whole: Ints) -> bool:
    """Whether `part` is a subset of `whole`. Only the words of `part` are read."""
    outside = 0
    for word in range(len(part)):
        outside |= part[word] & ~whole[word]
    return outside == 0


@primitive
def subtract(bits: Ints, other: Ints) -> None:
    for word in range(len(other)):
        bits[word] &= ~other[word]


@primitive
def next_member(bits: Ints, start: int) -> int:
    """The least member that is at least `start`, or -1."""
    return next_shared(bits, bits, start)


@primitive
def next_shared(first: Ints, second: Ints, start: int) -> int:
    """The least member of both sets that is at least `start`, or -1."""
    keep = -1 << (start & 63)
    for word in range(start >> 6, len(first)):
        shared = first[word] & second[word] & keep
        if shared:
            return 64 * word + trailing_zeros(shared)
        keep = -1
    return -1


@primitive
def last_shared(first: Ints, second: Ints) -> int:
    """The greatest member of both sets, or -1."""
    for word in range(len(first) - 1, -1, -1):
        shared = first[word] & second[word]
        if shared:
            return 64 * word + 63 - leading_zeros(shared)
    return -1
