"""A hash table of fixed capacity that numbers states 0, 1, 2, ... in the order they arrive.

A search keeps what it knows of a state (cost, parent) in arrays of its own, indexed by that number. The arrays are
reserved at once but touched only as states arrive, so a small search pays nothing for a large cap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.bits import Ints, copy
from dlbp_models._kernels.compiled import primitive

ABSENT = -1
_FIRST_SLOTS = 256
_SLOT_BYTES = 16  # at worst four slots of four bytes a state


class StateTable(NamedTuple):
    keys: Ints  # [state, word]
    slots: NDArray[np.int32]  # state + 1, or 0 when free
    used: Ints  # [states stored, slots in use]


def capacity_for(megabytes: float, key_words: int, other_bytes: int) -> int:
    """How many states fit, when the search keeps `other_bytes` of its own for each."""
    return max(1, min(2**29, int(megabytes * 2**20) // (8 * key_words + _SLOT_BYTES + other_bytes)))


def new_table(capacity: int, key_words: int) -> StateTable:
    slots = max(_FIRST_SLOTS, 1 << (2 * capacity - 1).bit_length())
    keys = np.empty((capacity, key_words), np.int64)
    return StateTable(keys, np.zeros(slots, np.int32), np.array([0, _FIRST_SLOTS], np.int64))


def clear(table: StateTable) -> None:
    table.slots[: table.used[1]] = 0
    table.used[:] = 0, _FIRST_SLOTS


@primitive
def _slot_of(table: StateTable, key: Ints) -> int:
    """The slot that holds the key, or the free one where it belongs."""
    mixed = 0
    for word in range(len(key)):
        mixed = (mixed ^ key[word]) * 0x2545F4914F6CDD1D
        mixed ^= (mixed >> 32) & 0xFFFFFFFF
    last = table.used[1] - 1
    slot = ((mixed * 0x2545F4914F6CDD1D) >> 32) & last
    while table.slots[slot]:
        differs = 0
        for word in range(len(key)):
            differs |= table.keys[table.slots[slot] - 1, word] ^ key[word]
        if not differs:
            break
        slot = (slot + 1) & last
    return int(slot)


@primitive
def find(table: StateTable, key: Ints) -> int:
    """The state's number, or ABSENT."""
    return int(table.slots[_slot_of(table, key)] - 1)


@primitive
def insert(table: StateTable, key: Ints) -> int:
    """Store the key under the next number, which `find` gives from now on. ABSENT when the table is full."""
    state = table.used[0]
    if state == len(table.keys):
        return ABSENT
    copy(table.keys[state], key)
    table.used[0] += 1
    first = state
    if 2 * table.used[0] > table.used[1]:
        for slot in range(table.used[1]):
            table.slots[slot] = 0
        table.used[1] *= 2
        first = 0
    for stored in range(first, state + 1):
        table.slots[_slot_of(table, table.keys[stored])] = stored + 1
    return int(state)
