import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.evaluate.sources import Source
from regretless.workloads import draw_sizes, make_workload
from tests.suite.traces.helpers import block_size, npy, oracle_general, parquet
from tests.suite.traces.test_formats import SAMPLES

SIZES = {
    "oracleGeneral": [1, 1, 1],
    "lrb": [100, 100],
    "twitter": [9, 1],
    "wikimedia": [9, 9],
    "msr": [4096] * 3,
    "access-log": [10, 10],
    "squid": [10],
    "w3c": [7, 8],
    "blkparse": [4096, 4096],
    "cachelib": [9, 9],
    "spc": [512, 512],
    "lcs": [5, 5, 5],
    "vscsi": [512, 512],
    "csv": [9, 9],
    "parquet": [1, 1, 1],
}


@pytest.mark.parametrize("format", SAMPLES)
def test_a_format_gives_its_sizes_or_names_the_option(format, save, refusal):
    name, content, _ = SAMPLES[format]
    path = save(content, name)
    assert load_trace(path, sizes=False).sizes is None
    if format in SIZES:
        sizes = pickle.loads(pickle.dumps(load_trace(path))).sizes
        assert (sizes.tolist(), sizes.dtype, sizes.flags.writeable) == (SIZES[format], "i8", False)
    else:
        assert load_trace(path).sizes is None
        assert "--size-column" in refusal(content, name, sizes=True)


@given(
    rows=st.lists(
        st.tuples(
            st.integers(0, 9), st.sampled_from("abcd"), st.sampled_from([0, 1, 7, 2**58 + 1])
        ),
        min_size=1,
    ),
    sort=st.booleans(),
)
@pytest.mark.filterwarnings("ignore::regretless.traces.TraceWarning")
def test_a_file_has_its_largest_size_and_at_least_one(tmp_path_factory, rows, sort):
    path = tmp_path_factory.getbasetemp() / "sized.csv"
    path.write_text("time,id,n\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    with block_size(16):
        trace = load_trace(path, size_column="n", sort=sort)
    seen = [{size for _, other, size in rows if other == one} for one in trace.ids]
    assert trace.sizes.tolist() == [max(1, *sizes) for sizes in seen]
    changed = sum(len(sizes) > 1 for sizes in seen)
    assert (f"; {changed} file" in trace.summary) == bool(changed)


def test_sizes_may_be_absent_or_spelled_as_floats(save):
    cells = ["-", "", "null", "512.0", "1e3", "007"]
    content = "id,size,n\n" + "".join(f"{at},{cell},1\n" for at, cell in enumerate(cells))
    assert load_trace(save(content), sizes=True).sizes.tolist() == [1, 1, 1, 512, 1000, 7]
    assert load_trace(save(parquet(id=[1, 2], size=[None, 3.0]))).sizes.tolist() == [1, 3]


@pytest.mark.parametrize("size", ["-5", "NaN", "inf", "big", "1.5", "1.024", '"1,024"', "9" * 30])
@pytest.mark.filterwarnings("error")
def test_a_bad_size_fails_only_what_needs_sizes(size, save, refusal):
    content = f"id,size\na,1\nb,{size}\n"
    for options in ({"sizes": True}, {"size_column": 2}):
        assert "line 3 has" in refusal(content, **options)
    trace = load_trace(save(content))
    assert len(trace) == 2
    assert "sizes could not be read, as line 3" in trace.summary
    with pytest.raises(ValueError, match=r"line 3 has .* a size must be"):
        _ = trace.sizes


@pytest.mark.parametrize("size", [-1, np.nan, 0.5])
def test_a_bad_stored_size_is_refused_with_its_row(size, refusal):
    assert "row 2 has" in refusal(parquet(id=[1, 2], size=[1, size]), sizes=True)
    assert "row 2 has" in refusal(npy(np.array([[1, 1], [2, size]])), id_column=1, size_column=2)


def test_sizes_are_exact_up_to_their_limit(save, refusal):
    assert load_trace(save(f"id,size\na,{2**60}\nb,{2**60 - 1}\n")).sizes.sum() == 2**61 - 1
    assert "the most is 2^61" in refusal(f"id,size\na,{2**61}\nb,1\n", sizes=True)


def test_a_limit_leaves_out_later_sizes(save):
    assert load_trace(save("id,size\na,1\na,9\n"), limit=1).sizes.tolist() == [1]


@pytest.mark.parametrize("name", ["t.parquet", "t.oracleGeneral.zst"])
def test_convert_keeps_sizes_and_says_what_it_replaced(name, save, cli, tmp_path):
    source = save("url,bytes,status\n/a,5,200\n/b,7,200\n/c,1,404\n/a,9,200\n")
    arguments = "convert", source, tmp_path / name, "--where", "status=200"
    assert "replaced" not in cli(*arguments).err
    assert "replaced the file that was there" in cli(*arguments).err
    assert load_trace(tmp_path / name).sizes.tolist() == [9, 7]
    assert "cannot hold sizes" in cli("convert", source, tmp_path / "t.txt").err


def test_convert_never_cuts_a_size_or_writes_over_an_input(save, cli, tmp_path):
    output = save(oracle_general([1]), "t.oracleGeneral")
    assert "below 2^32" in cli("convert", save(f"id,size\n1,{2**32}\n"), output).err
    assert output.read_bytes() == oracle_general([1])
    weights = save("0,2\n", "weights.txt")
    assert "input" in cli("convert", "random-adversary", weights, "--weights", weights).err
    assert weights.read_text() == "0,2\n"


def test_drawn_sizes_follow_their_distributions():
    logs = np.log(draw_sizes(100_000, "lognormal", mean_size=1e6, size_shape=2))
    assert (logs.mean(), logs.std()) == pytest.approx((np.log(1e6) - 2, 2), abs=0.02)
    sizes = draw_sizes(100_000, "pareto", mean_size=3e6, size_shape=3)
    assert sizes.min() == pytest.approx(2e6, rel=1e-4)
    assert ((sizes > 4e6).mean(), sizes.mean() / 3e6) == pytest.approx((1 / 8, 1), abs=0.01)
    with pytest.raises(ValueError, match="size_shape must be above 1"):
        draw_sizes(5, "pareto", size_shape=1)


def test_a_workloads_sizes_leave_its_requests_alone_and_follow_its_files():
    options = {"n_files": 50, "n_requests": 200}
    sized = options | {"size_distribution": "pareto"}
    drawn = make_workload("replacement", **sized, seed=3)
    assert np.array_equal(drawn.files, make_workload("replacement", **options, seed=3).files)
    source = Source("replacement", "w", sized).checked()
    trace = source.open(seed=3, sizes=source.wants_sizes)
    assert np.array_equal(trace.sizes[trace.files], drawn.sizes[drawn.files])
    with pytest.raises(ValueError, match="size_distribution"):
        Source("zipf", "w", options).open(sizes=True)


@given(
    st.lists(st.tuples(st.integers(0, 5), st.sampled_from([0, 9, 9, 9, 9, 70])), min_size=1),
    st.booleans(),
)
@pytest.mark.filterwarnings("ignore::regretless.traces.TraceWarning")
def test_bytes_sent_are_kept_only_if_a_request_sent_less_than_its_file(
    tmp_path_factory, rows, sort
):
    path = tmp_path_factory.getbasetemp() / "sent.csv"
    lines = (f"{-at},{file},{size}\n" for at, (file, size) in enumerate(rows))
    path.write_text("time,id,bytes\n" + "".join(lines))
    with block_size(16):
        trace = load_trace(path, sort=sort)
    sent = [size for _, size in rows][:: -1 if sort else 1]
    assert trace.has_bytes_sent == (len(set(rows)) > len(dict(rows)))
    if trace.has_bytes_sent:
        assert trace.bytes_sent.tolist() == sent
        assert np.concatenate(list(trace.bytes_sent_chunks(2, start=1))).tolist() == sent[1:]
    else:
        assert trace.bytes_sent is None
