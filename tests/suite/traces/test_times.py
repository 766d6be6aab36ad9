import io
import pickle
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.evaluate.warmup import parse_warmup
from regretless.traces import TraceWarning
from tests.suite.traces.helpers import block_size, log_line, oracle_general, squid_line, vscsi

SECONDS = [0, 59, 60, 3600]
IN_A_GUESSED_UNIT = pytest.mark.filterwarnings("ignore:.*nothing shows the unit")


def warmup(text, trace):
    return parse_warmup(text).of(trace)


def timed(times, name="time"):
    return f"{name},id\n" + "".join(f"{time},{at}\n" for at, time in enumerate(times))


@pytest.mark.parametrize(
    "content",
    [
        timed(SECONDS),
        timed(1740787200.1 + second for second in SECONDS),
        *(timed((1740787200 + one) * 10**power for one in SECONDS) for power in (3, 6, 9)),
        timed((1000 * second for second in SECONDS), "time_ms"),
        timed(f"2025-03-01T{one // 3600:02}:{one // 60 % 60:02}:{one % 60:02}Z" for one in SECONDS),
        timed(f"2025/03/01 {one // 3600:02}:{one // 60 % 60:02}:{one % 60:02}" for one in SECONDS),
        timed(f"2025/3/1 {one // 3600}:{one // 60 % 60:02}:{one % 60:02}" for one in SECONDS),
        "".join(
            log_line(date=f"01/Mar/2025:0{one // 3600}:{one // 60 % 60:02}:{one % 60:02} +0000")
            for one in SECONDS
        ),
        "".join(squid_line(time=1e9 + second) for second in SECONDS),
        "".join(f"{second * 10**7},h,0,Read,0,512,9\n" for second in SECONDS),
        oracle_general([1, 2, 3, 4], SECONDS),
        vscsi(1, [(second * 10**6, 0x28, 1, 512) for second in SECONDS]),
    ],
    ids=lambda content: str(content)[:40],
)
@IN_A_GUESSED_UNIT
def test_a_duration_counts_the_requests_before_it_in_any_unit(content, save):
    trace = load_trace(save(content))
    durations = ("0s", "1ms", "1m", "61 sec", "59m60s", "1h", timedelta(minutes=1))
    assert [warmup(one, trace) for one in durations] == [0, 1, 2, 3, 3, 3, 2]
    assert trace.times - trace.times[0] == pytest.approx(SECONDS, abs=1e-6)


@given(st.lists(st.integers(0, 300), min_size=1, max_size=30), st.integers(1, 99), st.booleans())
@pytest.mark.filterwarnings("ignore::regretless.traces.TraceWarning")
def test_a_warm_up_ends_at_the_first_request_that_is_late_enough(
    tmp_path_factory, times, span, sort
):
    times = [*times, 400]
    path = tmp_path_factory.getbasetemp() / "timed.csv"
    path.write_text(timed(times))
    with block_size(16):
        trace = load_trace(path, sort=sort, times=True)
    times = np.sort(times) if sort else np.array(times)
    assert warmup(f"{span}s", trace) == np.argmax(times >= times[0] + span)
    assert trace.times.tolist() == times.tolist()
    assert np.concatenate(list(trace.time_chunks(3, start=1))).tolist() == times[1:].tolist()


def test_the_guessed_unit_is_told_and_can_be_given(save):
    path = save(timed([0, 500, 2000]))
    assert "time from column 'time' in seconds" in load_trace(path).summary
    assert warmup("1s", load_trace(path, time_unit="ms")) == 2


@pytest.mark.parametrize(
    "use",
    [
        lambda path: warmup("1s", load_trace(path)),
        lambda path: load_trace(path).times,
        lambda path: load_trace(path, times=True),
    ],
)
def test_a_result_that_depends_on_a_guessed_unit_gets_a_warning(use, save):
    with pytest.warns(TraceWarning, match="taken as seconds; time_unit sets it"):
        use(save(timed([0, 500, 2000])))
    use(save(timed([1740787200, 1740787209])))


def test_expiry_on_a_trace_that_was_converted_without_times_gets_a_warning(cli, save, tmp_path):
    source = save(timed([1740787200 + 7 * second for second in range(200)]))
    for flags, warned in [([], True), (["--times"], False)]:
        assert (
            cli("convert", source, path := tmp_path / f"{warned}.oracleGeneral", *flags).status == 0
        )
        assert ("only to count" in cli("run", path, "-p", "lru", "--ttl", "1m").err) == warned


def test_dates_count_from_1970(save):
    assert load_trace(save(log_line(date="02/Jan/1970:01:00:01 +0100"))).times.tolist() == [86401]


def test_times_are_read_when_first_used_from_a_file_that_has_only_grown(save, monkeypatch):
    monkeypatch.chdir(save(timed([5, 6], "time_ms")).parent)
    grown, changed, gone = (pickle.loads(pickle.dumps(load_trace("trace"))) for _ in range(3))
    kept = load_trace("trace", times=True)
    monkeypatch.chdir("..")
    save(timed([5, 6, 7], "time_ms"))
    assert grown.times.tolist() == [0.005, 0.006]
    path = save("time_ms,id\n5,a\n6,a\n")
    with pytest.raises(ValueError, match="has changed or gone"):
        changed.time_chunks()
    path.unlink()
    with pytest.raises(ValueError, match="has changed or gone"):
        gone.time_chunks()
    assert pickle.loads(pickle.dumps(kept)).times.tolist() == [0.005, 0.006]


def test_times_that_cannot_be_read_again_are_kept_at_once():
    assert load_trace(io.StringIO(timed([500], "time_ms"))).times.tolist() == [0.5]
    assert load_trace({"time_ms": [500], "id": [1]}).times.tolist() == [0.5]


def test_times_that_are_required_must_be_there(save, refusal):
    assert load_trace(save("a\nb\n")).times is None
    assert "no times that could be read" in refusal("a\nb\n", times=True)
    assert "line 4 has 'soon'" in refusal(timed([2, 1, "soon"]), times=True)
    with pytest.raises(ValueError, match="without its times"):
        load_trace(load_trace(save(timed([1])), times=False), times=True)


@pytest.mark.parametrize(
    ("content", "text", "cause"),
    [
        ("a\nb\n", "1h", "has no times"),
        (timed([0, 90]), "2m", "lasts 90 seconds"),
        (timed([0, 90]), "10.5s", "whole seconds"),
        (timed([0, 90]), "1y", "or a duration such as"),
    ],
)
@IN_A_GUESSED_UNIT
def test_a_duration_that_cannot_be_followed_is_refused(content, text, cause, save):
    with pytest.raises(ValueError, match=cause):
        warmup(text, load_trace(save(content)))


def test_dates_with_slashes_begin_with_the_year(read, refusal):
    assert read(timed(["2025/03/02", "2025/3/1", "2024/12/31"]), sort=True) == ["2", "1", "0"]
    assert "line 2 has '01/02/2025'" in refusal(timed(["01/02/2025"]), sort=True)
    assert "line 3 has '2025/02/30'" in refusal(timed(["2025/02/01", "2025/02/30"]), sort=True)
