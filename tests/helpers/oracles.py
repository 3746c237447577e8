# SPDX-License-Identifier: GPL-3.0-or-later
"""Slow, plain versions of what docs/formats.md specifies. They share no code with the product."""

import itertools
import math
import zlib
from fractions import Fraction

import numpy as np
import sphere_oracle
from scipy.special import logsumexp


def keystream(seed):
    mask = 2**64 - 1
    while True:
        x = seed = (seed + 0x9E3779B97F4A7C15) & mask
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & mask
        x = (x ^ x >> 27) * 0x94D049BB133111EB & mask
        yield x ^ x >> 31


def key_bytes(seed, count):
    words = itertools.islice(keystream(seed), count // 8 + 1)
    return np.array(list(words), "<u8").view(np.uint8)[:count]


def to_bits(data):
    return np.unpackbits(np.frombuffer(bytes(data), np.uint8), bitorder="little")


def key_bits(seed, count):
    return to_bits(key_bytes(seed, count // 8 + 1))[:count]


class _Input:
    """The matcher's input, from its last bit down, and then zeros."""

    def __init__(self, bits):
        self.bits = list(map(int, bits))

    def extend(self, value, count):
        for _ in range(count):
            value = 2 * value + (self.bits.pop() if self.bits else 0)
        return value


def margin(n):
    return 1 - Fraction(n * (n.bit_length() + 2), 2**30)


def binary_match(bits, n, weight=None):
    """The binary CCDM, or with no weight the bounded-weight matcher."""
    source, k = _Input(bits), len(bits)
    value, span = source.extend(0, 49), 2**49
    flip = weight is not None and weight > n - weight
    if weight is None:
        room = span
        for weight in itertools.count():
            span = min(int(math.comb(n, weight) * margin(n) * 2**49 / 2**k) if k else room, room)
            if value < span:
                break
            value, room = value - span, room - span
    ones, word = n - weight if flip else weight, []
    for i in range(n):
        if i % 8 == 0 or span < 2**30:
            shift = 50 - span.bit_length()
            value, span = source.extend(value, shift), span << shift
        reciprocal = 1 / (n - i)
        if Fraction(reciprocal) * (n - i) < 1:
            reciprocal = math.nextafter(reciprocal, 2)
        share = math.floor(span * (ones * reciprocal))
        one = value < share
        value, span, ones = (value, share, ones - 1) if one else (value - share, span - share, ones)
        word.append(one ^ flip)
    return np.array(word, np.uint8)


def symbol_match(bits, counts):
    if len(counts) == 2:
        return binary_match(bits, sum(counts), counts[1])
    source, counts, value, span, word = _Input(bits), list(counts), 0, 1, []
    for left in range(sum(counts), 0, -1):
        shift = 56 - span.bit_length()
        value, (unit, larger) = source.extend(value, shift), divmod(span << shift, left)
        edges = [rank * unit + min(rank, larger) for rank in itertools.accumulate([0, *counts])]
        symbol = sum(edge <= value for edge in edges) - 1
        value, span = value - edges[symbol], edges[symbol + 1] - edges[symbol]
        counts[symbol] -= 1
        word.append(symbol)
    return np.array(word, np.uint8)


def tree_match(bits, counts, leaf_bits=()):
    """The nodes take their bits a depth at a time; each hands its zeros left and its ones right."""
    bits, inner = list(bits), len(counts).bit_length() - 1
    word = np.zeros(sum(counts), np.uint8)
    for depth in range(inner + bool(leaf_bits)):
        deeper = 2 * word
        for node in range(2**depth):
            slots = np.flatnonzero(word == node)
            n = len(slots)
            if depth == inner:
                weight, k = None, leaf_bits[node]
            else:
                weight = int(np.reshape(counts, (2**depth, 2, -1))[node, 1].sum())
                exact = min(weight, n - weight) == 0 or (
                    min(weight, n - weight) == 1 and not n & n - 1
                )
                k = int(math.comb(n, weight) * (1 if exact else margin(n))).bit_length() - 1
            own, bits = bits[:k], bits[k:]
            deeper[slots] += binary_match(own, n, weight) if n else np.uint8(0)
        word = deeper
    assert not bits
    return word


def match(spec, bits):
    """The word of a link file's matcher, and its levels."""
    if spec["kind"] == "bounded":
        return binary_match(bits, spec["n"]), 1
    if spec["kind"] == "sphere":
        word = sphere_oracle.match(bits, spec["n"], spec["symbols"], spec["block_length"])
        return word, spec["symbols"].bit_length() - 1
    levels = len(spec["counts"]).bit_length() - 1
    if spec["kind"] == "ccdm":
        return symbol_match(bits, spec["counts"]), levels
    return tree_match(bits, spec["counts"], spec["leaf_bits"]), levels + bool(spec["leaf_bits"])


def gray_labels(m, coded=None):
    """The label of each point from the left, sign first: the paper's Table I, by reflection.

    With fewer coded bits, the first is instead the top bit of the index modulo 2^coded.
    """
    labels = [[]]
    for _ in range(m):
        labels = [[0, *label] for label in labels] + [[1, *label] for label in labels[::-1]]
    labels = np.array(labels)
    if m:
        labels[:, 0] = np.arange(2**m) >> min(m, coded or m) - 1 & 1
    return labels


def log_posteriors(y, spacing, distribution, noise_var):
    """(samples, points), up to a constant for each sample."""
    m = len(distribution).bit_length()
    prior = np.maximum(np.r_[distribution[::-1], distribution], 1e-6)
    points = spacing * np.arange(1 - 2**m, 2**m, 2)
    return np.log(prior) + points * (2 * np.asarray(y, float)[:, None] - points) / (2 * noise_var)


def llrs(y, spacing, distribution, noise_var, coded=None):
    """(samples, levels), from all points."""
    metric = log_posteriors(y, spacing, distribution, noise_var)
    return np.stack(
        [
            logsumexp(metric[:, b == 1], 1) - logsumexp(metric[:, b == 0], 1)
            for b in gray_labels(len(distribution).bit_length(), coded).T
        ],
        1,
    )


def label_places(link):
    """{(slot, level): index into the codewords of a frame}, and the slots by rank."""
    document, code = link.to_dict(), link.code
    bits = np.array(document["bits"])[link.slot_channel]
    tiers = np.array(document.get("tiers", [0] * link.channels))[link.slot_channel]
    ranked = sorted(
        np.flatnonzero(bits), key=lambda s: (-bits[s], tiers[s], link.slot_channel[s], s)
    )
    labels = [(s, level) for m, level in document["placement"] for s in ranked if bits[s] == m]
    info = np.setdiff1d(code.info_positions, code.punctured)
    parity = np.setdiff1d(np.arange(code.n), np.r_[code.info_positions, code.punctured])
    weights = np.asarray(code.parity_check_matrix.sum(0)).ravel()
    z, turns, order = code._matrix.z, code._matrix.interleaved, document["fill_order"]

    def key(p):
        scattered = (order != "ascending") * (int(p) // max(z, 16) * 0x9E3779B9 % 2**32)
        return (order == "light-first") * weights[p], scattered, p

    def block_column(p):
        plain = code.n - turns * z
        return int(p // z if p < plain else plain // z + (p - plain) % turns)

    if document.get("parity_order") == "spread":
        parity = sorted(parity, key=lambda p: (block_column(p) * 0x9E3779B9 % 2**32, p))
    split, places = len(labels) - link.codewords * len(parity), {}
    for word in range(link.codewords):
        own = labels[:split][word :: link.codewords]
        positions = sorted(info[: len(own)], key=key) + list(parity)
        for label, p in zip(own + labels[split:][word :: link.codewords], positions, strict=True):
            places[label] = word * code.n + p
    return places, ranked


def transmit(link, bits):
    """The slots of one frame. The parity is from the product's encoder, tested apart."""
    document, code = link.to_dict(), link.code
    places, ranked = label_places(link)
    crc = zlib.crc32(np.packbits(bits, bitorder="little")).to_bytes(4, "little")
    bits = np.r_[bits, to_bits(crc)[: document.get("check_bits", 0)]]
    data = list(bits ^ key_bits(0, len(bits)))
    natural = {}
    for spec in document["matchers"]:
        (word, levels), data = match(spec, data[: spec["k"]]), data[spec["k"] :]
        for slot, symbol in zip(ranked[spec["first_rank"] :], word, strict=False):
            for j in range(levels):
                natural[slot, spec["level"] + j] = 1 - (symbol >> (levels - 1 - j) & 1)
    label = {(s, j): b ^ natural.get((s, j - 1), 0) for (s, j), b in natural.items()}
    shaped = {places[key]: bit for key, bit in label.items() if key in places}
    used, punctured, info, free = set(places.values()), set(code.punctured), [], iter(data)
    for word, p in itertools.product(range(link.codewords), code.info_positions):
        at = word * code.n + p
        info.append(
            shaped[at] if at in shaped else next(free) if at in used or p in punctured else 0
        )
    words = code.encode(np.reshape(info, (-1, code.k))).ravel()
    label |= {key: words[at] for key, at in places.items()}
    sizes = np.array(document["bits"])[link.slot_channel]
    for level, slot in itertools.product(range(2, 9), ranked):
        if level <= sizes[slot] and (slot, level) not in label:
            label[slot, level] = next(free)
    assert next(free, None) is None
    x = np.zeros(link.slots)
    tables = {
        m: {tuple(g): i for i, g in enumerate(gray_labels(m, document.get("coded_bits")))}
        for m in set(document["bits"])
    }
    for slot in ranked:
        m, spacing = int(sizes[slot]), document["spacing"][link.slot_channel[slot]]
        index = tables[m][tuple(label[slot, j + 1] for j in range(m))]
        x[slot] = spacing * (2 * index + 1 - 2**m)
    return x


def frame(link, sequence, kind, payload, length=None):
    """The data bits of a frame of the framer."""
    length = len(payload) if length is None else length
    body = np.frombuffer(payload.ljust(link.payload_bytes, b"\0"), np.uint8)
    data = (sequence | length << 24 | kind << 45).to_bytes(6, "little")
    data += bytes(body ^ key_bytes(sequence + 1, len(body)))
    bits = to_bits(data + zlib.crc32(data).to_bytes(4, "little"))
    return np.pad(bits, (0, link.data_bits - len(bits)))


def burst(link, shape, frames, sequence=0, version=1, claimed=None):
    """The samples of a burst at an RMS of 1, without its tail, as docs/air-format.md has them."""
    from gnuradio import pdm

    def qpsk(bits):
        return (2.0 * bits - 1).view(complex) / 2**0.5

    def drawn(which, count):
        return qpsk(key_bits(2**32 + which, 2 * count))

    def symbol(carriers, values, prefix=shape.prefix):
        bins = np.zeros(shape.fft_size, complex)
        bins[list(carriers)] = values
        body = np.fft.ifft(bins) * shape.fft_size / len(shape.carriers) ** 0.5
        body = np.r_[body[len(body) - prefix :], body]
        return 2**0.5 * body.real if shape.dmt else body

    width = len(shape.data_carriers)
    values = link.transmit(frames).astype(float).ravel().view(complex) / 2**0.5
    values = np.r_[values, drawn(3, width)[len(values) % width or width :]]
    fields = [link.id, sequence, *(claimed or (len(frames), len(values) // width))]
    header = bytes([version]) + np.array(fields, "<u4").tobytes()
    header += zlib.crc32(header).to_bytes(4, "little")
    count = 2 * width * math.ceil(336 / width)
    coded = np.resize(pdm.LdpcCode.standard("ghn-336-1/2").encode(to_bits(header)), count)
    rows = np.r_[qpsk(coded ^ key_bits(2**32 + 4, count)), values].reshape(-1, width)
    pilots = drawn(2, 127 * len(shape.pilots)).reshape(127, -1)
    sync, training = (drawn(which, len(shape.carriers)) for which in (0, 1))
    parts = [
        symbol(shape.carriers, sync),
        symbol(shape.carriers, sync, 0),
        symbol(shape.carriers, training),
    ]
    for s, row in enumerate(rows, 3):
        parts.append(symbol(shape.data_carriers + shape.pilots, np.r_[row, pilots[s % 127]]))
    return np.concatenate(parts)
