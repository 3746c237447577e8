# SPDX-License-Identifier: GPL-3.0-or-later
"""The sphere matcher of docs/formats.md, on Python's integers."""

import functools
import itertools

import numpy as np


def energy(symbol):
    return symbol * (symbol + 1) // 2


@functools.cache
def shares(symbols, length, total):
    """How many words of this length and energy start with each symbol."""
    rests = [count(symbols, length - 1, total - energy(s)) for s in range(symbols)]
    p = exponent(symbols, length, total)
    return [rest >> p << p for rest in rests]


@functools.cache
def exponent(symbols, length, total):
    if length == 0 or total < 0:
        return 0
    rests = [(symbols, length - 1, total - energy(s)) for s in range(symbols)]
    q = max(exponent(*rest) for rest in rests)
    return q + max(sum(count(*rest) >> q for rest in rests).bit_length() - 31, 0)


def count(symbols, length, total):
    return sum(shares(symbols, length, total)) if length and total >= 0 else int(total == 0)


def shells(n, k, symbols):
    """How many of the 2^k words have the energies 0, 1, 2, ..."""
    p, left = max(k - 31, 0), 2**k
    for total in itertools.count():
        size = min(count(symbols, n, total) >> p << p, left)
        yield size
        if not (left := left - size):
            return


def _pick(sizes, number):
    for index, size in enumerate(sizes):
        if number < size:
            return index, number
        number -= size
    raise AssertionError("the number is past the last word")


def word_of(number, n, k, symbols):
    if symbols**n == 2**k:
        return [number // symbols**i % symbols for i in reversed(range(n))]
    total, number = _pick(shells(n, k, symbols), number)
    word = []
    for length in range(n, 0, -1):
        symbol, number = _pick(shares(symbols, length, total), number)
        word.append(symbol)
        total -= energy(symbol)
    return word


def blocks_of(n, k, block_length):
    """The length and the input bits of each block."""
    blocks = -(-n // block_length)
    length, longer = divmod(n, blocks)
    first = k * longer * (length + 1) // n
    groups = (longer, length + 1, first), (blocks - longer, length, k - first)
    return [(size, bits // m + (i < bits % m)) for m, size, bits in groups for i in range(m)]


def match(bits, n, symbols, block_length):
    word, bits = [], [int(bit) for bit in bits]
    for length, k in blocks_of(n, len(bits), block_length):
        number, bits = sum(bit << i for i, bit in enumerate(bits[:k])), bits[k:]
        word += word_of(number, length, k, symbols)
    return np.array(word)


def symbol_counts(n, k, symbols):
    """How often each symbol occurs in all 2^k words together."""

    @functools.cache
    def in_first(words, length, total):
        counts = np.zeros(symbols, object)
        for s, share in enumerate(shares(symbols, length, total) if length else []):
            if taken := min(share, words):
                counts = counts + in_first(taken, length - 1, total - energy(s))
                counts[s] += taken
                words -= taken
        return counts

    return sum(in_first(size, n, total) for total, size in enumerate(shells(n, k, symbols)))
