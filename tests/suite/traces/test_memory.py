import gzip
import io
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from regretless import load_trace
from tests.suite.traces.helpers import parquet, requested

WORDS, NUMBERS = ["é", "b", "é"], [2**64 - 1, 5, 2**64 - 1]


@pytest.mark.parametrize("ids", [WORDS, [-1, 5, -1], NUMBERS], ids=["words", "signed", "unsigned"])
@pytest.mark.parametrize(
    "hold",
    [
        list,
        tuple,
        iter,
        lambda ids: np.array(ids, np.uint64 if ids is NUMBERS else None),
        lambda ids: np.array(ids, object),
        lambda ids: pd.Series(ids, index=[7, 3, 5]),
        lambda ids: pd.Series(ids, dtype="category"),
        lambda ids: pd.Series(ids).convert_dtypes(),
        lambda ids: pd.DataFrame({"n": [1, 2, 3], "key": ids}, index=[7, 3, 5]),
        lambda ids: pd.DataFrame(ids),
        lambda ids: pa.Table.from_pandas(pd.DataFrame({"id": ids})),
        lambda ids: {"id": ids},
    ],
)
def test_any_holder_of_ids_is_a_trace(hold, ids):
    trace = load_trace(hold(ids))
    assert trace.files.tolist() == [0, 1, 0]
    assert list(map(str, requested(trace))) == list(map(str, ids))


@pytest.mark.parametrize(
    "ids",
    [
        [1, "1", 1],
        [("a", 1), ("a", 2), ("a", 1)],
        [b"\xff", b"", b"\xff"],
        [2**70, 0.5, 2**70],
        ["", "a\0", ""],
    ],
)
def test_any_hashable_is_an_id(ids):
    trace = pickle.loads(pickle.dumps(load_trace(ids)))
    assert (trace.files.tolist(), requested(trace)) == ([0, 1, 0], ids)


def test_a_frame_takes_the_options_of_a_table():
    frame = pd.DataFrame(
        {
            "when": pd.to_datetime(["2025-03-03", "2025-03-01", "2025-03-02"], utc=True),
            "what": ["a", "b", "c"],
            "bytes": [1.0, 2.0, 3.0],
            "status": pd.Categorical([200, 200, 404]),
        }
    )
    trace = load_trace(frame, id_column="what", time_column=1, sort=True, where={"status": 200})
    assert (requested(trace), trace.sizes.tolist()) == (["b", "a"], [2, 1])
    with pytest.raises(ValueError, match="row 2 has nan"):
        load_trace(frame.assign(bytes=[1, np.nan, 3]), id_column="what", sizes=True)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([], {}, "list: it has no requests"),
        (["a", None], {}, "row 2 has the id None"),
        (pd.Series([1, None], dtype="Int64"), {}, "row 2 has the id"),
        (pd.Series(["a", None]), {}, "row 2 has the id"),
        (np.array([1, np.nan]), {}, "row 2 has the id nan"),
        (pd.DataFrame({"id": ["a", None]}), {}, "row 2 has an empty id"),
        (pd.DataFrame({"a": [1], "b": [2]}), {}, "choose with id_column$"),
        ({"id": [1], "n": []}, {}, "all of one length"),
        (np.zeros((2, 2, 2)), {}, "a vector or a matrix"),
        ([1], {"delimiter": ","}, "delimiter does not apply"),
        ([1], {"sizes": True}, "size_column"),
    ],
)
def test_bad_data_is_refused_in_pythons_words(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        load_trace(data, **options)


@pytest.mark.parametrize("data", [None, 5, b"1\n", {1, 2}, [[1], [2]], {"a": 1}])
def test_what_is_no_sequence_of_ids_is_a_type_error(data):
    with pytest.raises(TypeError, match="must"):
        load_trace(data)


def test_an_open_file_is_read_from_where_it_stands_and_left_open(save):
    text = "time,id\n1,é\n2,b\n"
    packed = save(gzip.compress(text.encode()), "t.gz")
    with (
        packed.open("rb") as raw,
        gzip.open(packed, "rt", encoding="utf-8") as unpacked,
        save(text.encode("cp1252")).open(encoding="cp1252") as legacy,
    ):
        after_title = io.StringIO("1,2,3\n" + text)
        after_title.readline()
        for file in (raw, unpacked, legacy, after_title, io.BytesIO(parquet(id=["é", "b"]))):
            assert requested(load_trace(file)) == ["é", "b"]
            assert not file.closed
