import json
import signal
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest

import regretless
from regretless.evaluate.job import CHANGED_IN, Job
from regretless.evaluate.sources import Source
from tests.naive import single
from tests.sweeping import LONG, midway, n_saved, rows

FILES = np.random.default_rng(0).zipf(1.3, 600) % 50
SMALL = ["t.txt", "-c", "5", "-c", "20%"]
TINY = ["--files", "100", "--requests", "2000"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("t.txt", FILES, "%d")


def names():
    return sorted(path.name for path in Path().iterdir())


def test_the_table_holds_the_settings_and_what_the_reference_earns(cli):
    assert cli("sweep", "t.txt", "-c", 5, "-p", "lru", "--warmup", 100).status == 0
    [row] = rows("sweep.csv")
    hits = sum(single.lru(FILES.tolist(), 5)[0][100:])
    best = np.sort(np.bincount(FILES[100:]))[-5:].sum()
    assert len(row.pop("digest")) == 32
    expected = {"format": 1, "version": "0.1.0", "trace": "t.txt", "options": ""}
    expected |= {"requests": 600, "files": len(set(FILES)), "warmup": 100, "policy": "lru"}
    expected |= {"size": 5, "capacity": 5, "step": "", "seed": "", "error": ""}
    expected |= {"best_static_hit_ratio": best / 500, "hit_ratio": hits / 500}
    expected |= {"miss_ratio": 1 - hits / 500, "utility": hits * 1.0, "regret": best - hits * 1.0}
    assert row == {name: str(value) for name, value in expected.items()}


@pytest.mark.parametrize("source", [["t.txt"], ["zipf", *TINY, "--seed", 3]])
def test_each_result_is_that_of_run(cli, source):
    Path("w.csv").write_text("id,weight\n1,5\n2,0\n3,0.25\n")
    options = [*source, "-c", 7, "-c", "30%", "-p", "oga", "-p", "lfu", "-p", "hedge"]
    options += ["--weights", "w.csv", "--warmup", "10%", "--json"]
    swept, ran = (json.loads(cli(command, *options).out)["results"] for command in ("sweep", "run"))
    for name in ("policy", "capacity", "utility", "hit_ratio", "regret"):
        assert [row[name] for row in swept] == [row[name] for row in ran]


def test_steps_and_seeds_are_swept_only_where_they_matter(cli):
    options = ["-p", "oga", "-p", "lru", "--step", "auto", "--step", 0.5, "--seed", 1, "--seed", 2]
    cli("sweep", "t.txt", "zipf", *TINY, "-c", 5, *options)
    table = rows("sweep.csv")
    variants = [("oga", ""), ("oga", "0.5"), ("lru", "")]
    draws = [("t.txt", ""), ("zipf", "1"), ("zipf", "2")]
    assert [(row["trace"], row["seed"], row["policy"], row["step"]) for row in table] == [
        (*draw, *variant) for draw in draws for variant in variants
    ]
    assert len({row["hit_ratio"] for row in table}) == 9


def test_each_trace_is_read_once(cli, monkeypatch):
    opened, original = [], Source.open
    monkeypatch.setattr(
        Source,
        "open",
        lambda source, **rest: opened.append(source.name) or original(source, **rest),
    )
    assert cli("sweep", *SMALL, "t.txt", "--seed", 1, "--seed", 2).status == 0
    assert opened == ["t.txt"]


def test_parquet_and_csv_hold_the_same_table(cli):
    for name in ("a.csv", "a.parquet"):
        cli("sweep", *SMALL, "--step", 0.3, "-o", name)
    parquet = pyarrow.parquet.read_table("a.parquet")
    types = pyarrow.csv.ConvertOptions(column_types=parquet.schema)
    text = pyarrow.csv.read_csv("a.csv", convert_options=types)
    assert parquet.drop_columns("error") == text.drop_columns("error")


def test_a_name_like_a_formula_stays_text(cli):
    Path("t.txt").rename("=$x_{1,$.txt")
    assert cli("sweep", "=$x_{1,$.txt", "-c", 0, "-c", 5, "--plot", "p.svg").status == 0
    assert rows("sweep.csv")[0]["trace"] == "'=$x_{1,$.txt"
    assert "x_{1," in Path("p.svg").read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_toml_file_gives_the_table_of_the_same_options(cli, encoding):
    Path("in").mkdir()
    Path("in/s.toml").write_text(
        'format = 1\npolicies = ["oga", "lru"]\ncapacities = [5, "20%"]\nsteps = ["auto", 0.5]\n'
        'seeds = 4\nwarmup = "10%"\nout = "a.csv"\n'
        '[[traces]]\nsource = "../t.txt"\nname = "t.txt"\n'
        '[[traces]]\nsource = "zipf"\nfiles = 100\nrequests = 2e3\n',
        encoding,
    )
    assert cli("sweep", "in/s.toml").status == 0
    options = ["-p", "oga", "-p", "lru", "--step", "auto", "--step", 0.5, "--seed", 4]
    cli("sweep", *SMALL, "zipf", *TINY, *options, "--warmup", "10%")
    assert rows("in/a.csv") == rows("sweep.csv")
    cli("sweep", "in/s.toml", "-p", "lfu")
    assert {row["policy"] for row in rows("in/a.csv")} == {"lfu"}


def test_one_workload_under_two_settings_gets_two_names(cli):
    Path("s.toml").write_text('traces = [{source="cyclic", period=3}, {source="cyclic", period=9}]')
    cli("sweep", "s.toml", "-c", 4, "-p", "lru", "--requests", 100)
    assert [(row["trace"], row["utility"]) for row in rows("sweep.csv")] == [
        ("cyclic period=3 requests=100", "97.0"),
        ("cyclic period=9 requests=100", "0.0"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('traces = "zipf"\npolicy = "lru"', "unknown key 'policy'; did you mean policies?"),
        ('[[traces]]\nsource = "zipf"\nseeds = 1', "put it above the first [[traces]]"),
        ('traces = "zipf"\nseeds = []', "seeds is empty"),
        ('traces = "zipf"\ncapacities = [true]', "must be a string or a number, not True"),
        ('traces = [{source = "zipf", exponent = "1"}]', "exponent must be a number"),
        ('traces = [{source = "t.txt", churn = 1}]', "churn does not apply to t.txt"),
        ('traces = [{source = "zipf", name = "t.txt"}, "t.txt"]', "have the name 't.txt'"),
        ("traces = [{limit = 1}]", "needs a source"),
        ("format = 2", "its format is 2, and this version reads 1"),
        ("traces = zipf", "s.toml: it is not valid TOML"),
        ("", "needs at least one trace"),
        (f'traces = "zipf"\nseeds = {[*range(999)]}\nsteps = {[*range(999)]}', "the most is"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_in_a_toml_file_is_named(cli, text, message):
    Path("s.toml").write_text(text)
    finished = cli("sweep", "s.toml")
    assert finished.status == 1
    assert message in finished.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-p", "lru", "-p", "mru"], "unknown policy 'mru'"),
        (["-c", "200%"], "at most 100%"),
        (["--step", "nan"], "a step must be auto or a finite number"),
        (["--seed", "1.5"], "a seed must be a whole number"),
        (["zipf", *TINY, "--warmup", 600], "t.txt: --warmup 600 leaves none"),
        (["missing.csv"], "missing.csv: No such file"),
        (["zipf", "--exponent", -1], "zipf: exponent must be"),
        (["--exponent", 1], "--exponent applies to none of these traces"),
        (["--weights", "none.csv"], "none.csv: No such file"),
        (["-o", "a.xlsx"], "must end in .csv or .parquet"),
        (["-o", "no/a.csv"], "there is no folder"),
        (["--plot", "a.doc"], "cannot draw a.doc"),
    ],
)
def test_a_bad_setting_is_refused_before_any_job(cli, options, message):
    finished = cli("sweep", *SMALL, *options)
    assert finished.status == 1
    assert message in finished.err
    assert names() == ["t.txt"]


def test_a_job_that_fails_is_reported_and_retried_and_the_others_finish(cli, monkeypatch):
    def build(job, requests, original=Job.build):
        if (job.choice.name, job.capacity) == ("lfu", 5):
            raise MemoryError("no room")
        return original(job, requests)

    with monkeypatch.context() as patch:
        patch.setattr(Job, "build", build)
        finished = cli("sweep", *SMALL, "--plot", "p.png")
    assert finished.status == 1
    assert "failed: lfu on t.txt at 5: MemoryError: no room" in finished.err
    assert [row["error"] for row in rows("sweep.csv") if not row["utility"]] == [
        "MemoryError: no room"
    ]
    again = cli("sweep", *SMALL, "--plot", "p.png")
    assert again.status == 0
    assert "1 to run, 5 taken" in again.err


def test_only_what_changed_is_computed_again(cli, monkeypatch):
    def to_run(*options):
        return int(cli("sweep", *SMALL, *options).err.split("jobs: ")[1].split()[0])

    assert [to_run(), to_run(), to_run("-c", 2), to_run("--step", 1)] == [6, 0, 3, 2]
    assert [to_run("--warmup", 1), to_run("--limit", 500), to_run("-c", 2)] == [6, 6, 0]
    for weight in (2, 3):
        Path("w.csv").write_text(f"id,weight\n1,{weight}\n")
        assert to_run("--weights", "w.csv") == 6
    np.savetxt("t.txt", FILES[::-1], "%d")
    assert to_run() == 6
    monkeypatch.setattr(regretless, "__version__", "99")
    assert to_run() == 0
    monkeypatch.setitem(CHANGED_IN, "lfu", "99")
    assert to_run() == 2
    assert [row["version"] for row in rows("sweep.csv")] == ["0.1.0", "0.1.0", "99"] * 2


def test_a_line_cut_short_costs_only_its_own_result(cli):
    cli("sweep", *SMALL)
    expected, journal = rows("sweep.csv"), Path("sweep.csv.journal")
    Path("sweep.csv").unlink()
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:5])[:-9])
    assert "3 to run" in cli("sweep", *SMALL).err
    assert "0 to run" in cli("sweep", *SMALL).err
    assert rows("sweep.csv") == expected


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.csv.journal", "p.png"])
def test_a_file_that_is_not_its_own_is_left_alone(cli, name):
    Path(name).write_text("mine\n")
    finished = cli("sweep", *SMALL, "--plot", "p.png")
    assert finished.status == 1
    assert f"error: {name} " in finished.err
    assert Path(name).read_text() == "mine\n"
    assert names() == [name, "t.txt"]


def test_a_table_that_was_edited_is_left_alone(cli):
    cli("sweep", *SMALL)
    edited = Path("sweep.csv").read_text() + "a note\n"
    Path("sweep.csv").write_text(edited)
    assert "was changed since" in cli("sweep", *SMALL).err
    assert Path("sweep.csv").read_text() == edited


def test_threads_change_no_byte_of_the_table(cli):
    for threads in (1, 2):
        cli("sweep", *LONG, "--requests", 5000, "--threads", threads, "-o", f"{threads}.csv")
    assert Path("1.csv").read_bytes() == Path("2.csv").read_bytes()


@pytest.mark.slow
def test_interruptions_change_no_byte_of_the_table(cli):
    cli("sweep", *LONG, "-o", "1.csv")
    for stop in (signal.SIGKILL, signal.SIGINT):
        table = f"{stop.name}.csv"
        with midway(table, "--threads", "1") as process:
            process.send_signal(signal.SIGSTOP)
            assert "another sweep is writing" in cli("sweep", *LONG, "-o", table).err
            process.send_signal(stop)
            process.send_signal(signal.SIGCONT)
            assert ("the same command resumes" in process.stderr.read()) == (stop == signal.SIGINT)
            assert process.wait() != 0
        saved = n_saved(table)
        assert 2 <= saved < 20
        assert f"{20 - saved} to run, {saved} taken" in cli("sweep", *LONG, "-o", table).err
        assert Path(table).read_bytes() == Path("1.csv").read_bytes()
