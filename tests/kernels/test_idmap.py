from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless.kernels.parsing import keys
from regretless.kernels.runtime import read_only
from regretless.traces.columns.batch import Texts
from regretless.traces.ids import numbering
from tests.kernels.test_jit import run_python
from tests.naive.traces import numbered, text_key

EDGES = [0, 1, 10, 2**32, 2**53, 2**53 + 1, 2**63, 2**64 - 10, 2**64 - 1]
NEAR_NUMBERS = [
    *(
        b"%s%d" % (sign, edge + extra)
        for sign in (b"", b"-", b"+", b"0")
        for edge in EDGES
        for extra in (0, 2**64)
    ),
    *(b"-", b"--1", b"1.0", b"1e1", b"/", b":", b"\0", b"\0\0", b""),
]


def as_texts(items):
    ends = np.cumsum([0, *map(len, items)], dtype=np.int32)
    return Texts(np.frombuffer(b"".join(items), np.uint8), ends[:-1], ends[1:])


def in_batches(labels, size):
    table = numbering.Numbering()
    batches = [table.number(labels[at : at + size]) for at in range(0, len(labels), size)]
    return np.concatenate(batches).tolist(), table.labels()


def as_bytes(texts):
    return [texts.data[a:b].tobytes() for a, b in zip(texts.starts, texts.ends, strict=True)]


@given(st.lists(st.sampled_from(EDGES) | st.integers(0, 2**64 - 1), min_size=1), st.integers(1, 9))
def test_integers_are_numbered_as_a_dict_would(ids, size):
    numbers, labels = in_batches(np.array(ids, np.uint64), size)
    assert (numbers, labels.tolist()) == numbered(ids)


@given(st.lists(st.sampled_from(NEAR_NUMBERS) | st.binary(), min_size=1), st.integers(1, 9))
def test_texts_are_numbered_as_a_dict_would(ids, size):
    numbers, labels = in_batches(as_texts(ids * 2), size)
    assert (numbers, as_bytes(labels)) == numbered(ids * 2)


def test_every_spelling_of_a_number_is_its_own_id():
    numbers, _ = in_batches(as_texts(NEAR_NUMBERS * 2), 50)
    assert numbers == numbered(NEAR_NUMBERS * 2)[0]


@given(st.lists(st.binary(max_size=40) | st.from_regex(rb"-?[0-9/:]{1,24}", fullmatch=True)))
def test_keys_stay_as_they_were_when_users_drew_their_samples(ids):
    ids = [*NEAR_NUMBERS, b"%d" % (2**64 - 7), b"%d" % (2**64 - 6), *ids]
    texts, found = as_texts(ids), (np.empty(len(ids), np.uint64), np.empty(len(ids), np.uint8))
    keys.text_keys(texts.data, read_only(texts.starts), read_only(texts.ends), 0, *found)
    assert list(zip(*(one.tolist() for one in found), strict=True)) == list(map(text_key, ids))


def test_texts_with_one_hash_are_told_apart(monkeypatch):
    def colliding(text, starts, ends, salt, found, kinds):
        found[:], kinds[:] = 7, keys.HASHED

    monkeypatch.setattr(keys, "text_keys", colliding)
    ids = [b"a" * at + b"b" + b"a" * (n - at) for n in range(36) for at in range(n + 1)] * 2
    assert in_batches(as_texts(ids), 30)[0] == numbered(ids)[0]


def test_the_table_grows_through_many_sizes():
    ids = np.random.default_rng(0).integers(150_000, size=300_000) << 40
    assert in_batches(ids, 70_000)[0] == numbered(ids.tolist())[0]


@pytest.mark.slow
def test_numbering_stays_within_its_arrays():
    """Uncompiled, NumPy checks every index."""
    code = """
import io, warnings, numpy as np
from regretless import load_trace
warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
words = ["".join(rng.choice(list(kind), n)) for kind in ("-ab", "019") for n in range(1, 70)]
for last in ("7", "a" * 7, "a" * 33):
    trace = load_trace(io.StringIO("\\n".join([*rng.choice(words, 600), last])), header=False)
    print(trace.files.tolist(), trace.ids.tolist())
print(load_trace(rng.integers(-40, 40, 500) << 57).files.tolist())
"""
    assert run_python(code, NUMBA_DISABLE_JIT="1") == run_python(code)


@pytest.mark.parametrize("odd", [b"-%d", b"0%d", b"/video/%d/part.mp4"])
def test_plain_numbers_keep_theirs_when_other_texts_follow(odd):
    rng = np.random.default_rng(0)
    ids = [b"%d" % one for one in rng.integers(9000, size=20_000)]
    ids += [(b"%d", odd)[one & 1] % (one >> 1) for one in rng.integers(30_000, size=30_000)]
    numbers, labels = in_batches(as_texts(ids), 3001)
    assert (numbers, as_bytes(labels)) == numbered(ids)


@given(
    st.lists(st.integers(0, 30) | st.integers(-1, 45), min_size=1, max_size=70), st.integers(1, 30)
)
def test_the_table_takes_over_from_numpy_at_any_point(ids, size):
    with patch.object(numbering, "_FEW", 40):
        numbers, labels = in_batches(np.array(ids), size)
    assert (numbers, labels.tolist()) == numbered(ids)
