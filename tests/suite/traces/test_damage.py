import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.traces.formats import FORMATS
from tests.marks import slow_after
from tests.suite.traces.helpers import COMPRESSORS, block_size, mat, npy, parquet
from tests.suite.traces.test_formats import SAMPLES

TEXT = "".join(f"{number % 17}\n" for number in range(200)).encode()
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 3),
        st.binary(max_size=3) | st.sampled_from([b'"', b"\n", b",", b" ", b"\r", b"\xff" * 4]),
    ),
    min_size=1,
    max_size=3,
)


OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "skip_bad_rows": st.just(True),
        "sizes": st.booleans(),
        "sample": st.just(0.9),
    },
) | st.sampled_from(
    [{"sort": True}, {"block_size": 4096, "limit": 99}, {"where": "1=1,0"}, {"location_column": 3}]
)


@pytest.mark.parametrize("format", slow_after(8, FORMATS))
@given(edits=EDITS, is_named=st.booleans(), size=st.sampled_from([7, 1 << 20]), options=OPTIONS)
def test_damaged_input_gives_a_trace_or_a_one_line_error(
    tmp_path_factory, format, edits, is_named, size, options
):
    name, content, _ = SAMPLES[format]
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for where, removed, added in edits:
        at = int(where * len(data))
        data[at : at + removed] = added
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data)
    try:
        with block_size(size), warnings.catch_warnings(action="ignore"):
            trace = load_trace(path, format=format if is_named else None, **options)
    except ValueError as error:
        lines = str(error).splitlines()
    else:
        lines = trace.summary.splitlines()
        assert set(trace.files.tolist()) == set(range(len(set(trace.ids.tolist()))))
    assert len(lines) == 1
    assert lines[0].startswith(f"{path}: ")


WHOLE = {
    **{codec: compress(TEXT) for codec, compress in COMPRESSORS.items()},
    "npy": npy(np.arange(9)),
    "mat": mat(t=np.arange(9)),
    "compressed mat": mat(True, t=np.arange(9)),
    "parquet": parquet(id=[1, 2]),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_file_cut_anywhere_is_never_a_shorter_trace(kind, save):
    data = WHOLE[kind]
    for length in range(10, len(data)):
        with pytest.raises(ValueError, match=r"cut off|header|no vector"):
            load_trace(save(data[:length]), format="mat" if "mat" in kind else None)


@pytest.mark.parametrize("codec", COMPRESSORS)
def test_a_later_member_that_is_cut_or_damaged_is_an_error(codec, refusal):
    member = COMPRESSORS[codec](TEXT)
    cut = member + member[:-3]
    assert f"the {codec} stream is cut off at byte {len(cut)}" in refusal(cut)
    assert f"the {codec} stream is damaged" in refusal(member + b"?" + member[1:])


def test_a_cut_off_record_is_named(refusal):
    message = refusal(SAMPLES["oracleGeneral"][1][:-5], "t.oracleGeneral")
    assert "record 4 is cut off at byte 91: it has 19 of its 24 bytes" in message


def test_every_byte_of_a_mat_variable_may_be_wrong(save):
    data, refused = mat(t=np.arange(3)), 0
    for at in range(128, len(data)):
        for byte in (0, 11, 255):
            try:
                load_trace(save(data[:at] + bytes([byte]) + data[at + 1 :]))
            except ValueError:
                refused += 1
    assert refused > 50
