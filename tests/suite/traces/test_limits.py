"""Small files that stand for a great deal."""

import gzip
import lzma
from dataclasses import replace
from unittest.mock import Mock, patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from regretless import load_trace
from regretless.traces.bytes.compression import codec_of
from regretless.traces.formats import parquet as parquet_format
from tests.suite.traces.helpers import log_line, parquet, requested


@pytest.mark.parametrize("line", ['{"id": "a"}\n', "a\n", "a,1\n", log_line("a")])
def test_millions_of_blank_lines_are_counted(line, save):
    blanks = "\n" * (9 << 20) if line[0] == "{" else "\n" * 10**6
    content = blanks + "id,n\n" * ("," in line) + line + blanks + line
    trace = load_trace(save(gzip.compress(content.encode(), 1)))
    assert requested(trace) == ["a", "a"]
    assert f"({2 * len(blanks):,} blank)" in trace.summary


def test_parquet_unpacks_few_long_ids_at_a_time(tmp_path):
    ids = pa.DictionaryArray.from_arrays(np.arange(2000) // 1999, ["a" * 20_000, "b"])
    pq.write_table(pa.table({"id": ids}), path := tmp_path / "t", store_schema=False)
    reader = pq.ParquetFile.iter_batches
    with patch.object(pq.ParquetFile, "iter_batches", autospec=True, side_effect=reader) as spy:
        assert load_trace(path).n_files == 2
    assert 20_000 * spy.call_args.args[1] <= parquet_format._BATCH_BYTES


def test_parquet_refuses_rows_without_bound(refusal, save):
    long = pa.ListArray.from_arrays([0, 2**20 + 1], np.zeros(2**20 + 1, np.int8))
    assert "row 1 has a list of over 1,048,576 ids" in refusal(parquet(id=long))
    content = parquet(id=pa.concat_arrays([pa.array([[1]], long.type), long]))
    assert "row 2 has a list of over 1,048,576 ids" in refusal(content)
    pq.write_table(pa.table({"id": ["a" * 10**6]}), path := save(""), compression="zstd")
    with patch.object(parquet_format, "_UNPACKED", 1), pytest.raises(ValueError, match="too long"):
        load_trace(path)


def test_a_window_that_memory_cannot_hold_is_named():
    starved = replace(codec_of(lzma.compress(b"")), pieces=Mock(side_effect=MemoryError))
    with pytest.raises(ValueError, match="xz stream asks for a larger window"):
        next(starved.expand(bytes, int))
