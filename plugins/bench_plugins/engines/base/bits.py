"""Sets of small numbers as rows of 64-bit words."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from bench_plugins.engines.base.jit import Flags, inner_kernel

Bits = NDArray[np.uint64]
ONE = np.uint64(1)
_MIX = np.uint64(0x9E3779B97F4A7C15)


def packed(sets: Flags) -> Bits:
    padded = np.zeros((len(sets), -(-sets.shape[1] // 64) * 64), dtype=bool)
    padded[:, : sets.shape[1]] = sets
    return np.packbits(padded, axis=1, bitorder="little").view(np.uint64)


@inner_kernel
def bit(number: int) -> np.uint64:
    """The number's bit within the word `number >> 6`."""
    return ONE << np.uint64(number & 63)


@inner_kernel
def lowest(word: np.uint64) -> int:
    return int(np.int64(trailing_zeros(word)))


@inner_kernel
def hashed(bits: Bits, words: int, salt: int) -> int:
    code = np.uint64(salt)
    for word in range(words):
        code = (code ^ (code >> np.uint64(29)) ^ bits[word]) * _MIX
        code = (code ^ (code >> np.uint64(32))) * _MIX
    return int(np.int64(code >> np.uint64(33)))
