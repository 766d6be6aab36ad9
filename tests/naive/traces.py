"""Numbering ids, and scoring a replay, in plain Python."""

from collections import Counter


def numbered(ids):
    """Return each id's number by first appearance, and the distinct ids in that order."""
    numbers = {}
    return [numbers.setdefault(one, len(numbers)) for one in ids], list(numbers)


def next_accesses(ids):
    """Return the position, from 1, of the next request for each id, or -1."""
    return [
        next((later + 1 for later in range(at + 1, len(ids)) if ids[later] == one), -1)
        for at, one in enumerate(ids)
    ]


def best_static(ids, capacity, weight=lambda _: 1):
    """Return the utility and the hits of the best whole files to hold."""
    counts = Counter(ids)
    held = sorted(counts, key=lambda one: -counts[one] * weight(one))[:capacity]
    return sum(counts[one] * weight(one) for one in held), sum(counts[one] for one in held)


def text_key(text):
    """A text's key and its kind: 0 for a number, 1 for a negative one, 2 for a hash."""
    digits = text.removeprefix(b"-")
    if digits.isdigit() and b"%d" % int(digits) == digits and int(digits[:-1] or 0) < 2**64 // 10:
        return int(digits), len(text) - len(digits)

    def mix(value):
        value = value * 0x9E3779B97F4A7C15 % 2**64
        return value ^ value >> 32

    key = len(text)
    for end in range(8, len(text) + 1, 8):
        key = mix(mix(key) ^ int.from_bytes(text[end - 8 : end]))
    return mix(key) ^ int.from_bytes(text[-8:]), 2
