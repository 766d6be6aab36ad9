"""``regretless paper``: repeat the paper's experiments, and check its claims."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from regretless.cli.console import note, print_json, print_table, progress
from regretless.cli.parameters import Option
from regretless.cli.policy_options import Json
from regretless.cli.trace_options import Seed, TraceOptions, open_source
from regretless.evaluate.sources import Source
from regretless.options import TRACE_OPTIONS, Kind, Scope, parse_count, spelled
from regretless.paper.settings import PaperSetup, Start
from regretless.workloads.table import SIZE_OPTIONS, WORKLOADS

NO_TRACE = (
    "note: without --trace, figure 3 and the claims leave out the real trace. It is the YouTube "
    "trace of Zink, Suh, Gu and Kurose, published in the UMass Trace Repository "
    "(traces.cs.umass.edu); github.com/koenlam/CachingSimulator has a slice, traces/yt_trace.mat"
)
# The cycle has --adversary-capacity + 1 files, so there is no --period.
WITHOUT = ("period", "weights", "weight_column", *SIZE_OPTIONS)


class Image(StrEnum):
    """The formats that figures can be written in."""

    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


def _model_settings(options: TraceOptions) -> dict[str, Any]:
    """Return the shared options that were given for the synthetic request models."""
    return {
        name: parse_count(spelled(name), value) if TRACE_OPTIONS[name].kind is Kind.COUNT else value
        for name, value in options.items()
        if TRACE_OPTIONS[name].scope is Scope.WORKLOADS
    }


def _real_trace(source: str | None, options: TraceOptions) -> Source | None:
    reading = {name: options[name] for name in options if name not in _model_settings(options)}
    if source is None:
        if reading:
            raise ValueError("an option that says how to read a trace needs --trace")
        return None
    if source in WORKLOADS:
        raise ValueError(f"--trace takes a real trace; for a file named {source}, give ./{source}")
    return Source(source, source, reading).checked()


def _size(help: str) -> Any:
    return Option(metavar="N", help=help)


def main(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the figures and their data.")],
    options: TraceOptions,
    trace: Annotated[
        str | None, Option(metavar="FILE", help="A real trace, as the fourth request model.")
    ] = None,
    capacity: Annotated[
        str, Option("--capacity", "-c", metavar="N|P%", help="The cache of figure 3.")
    ] = PaperSetup.capacity,
    small_capacity: Annotated[
        str, Option(metavar="N|P%", help="The cache of figures 1, 2 and 6.")
    ] = PaperSetup.small_capacity,
    step: Annotated[
        float, Option(metavar="S", help="OGA's step in figures 3 and 6.")
    ] = PaperSetup.step,
    start: Annotated[Start, Option(help="How caches start in figures 1 to 3.")] = PaperSetup.start,
    shot_exponent: Annotated[
        float | None, Option(metavar="X", help="Overrides --exponent for shot noise; below 1.")
    ] = None,
    network_files: Annotated[int, _size("The catalogue of figure 4.")] = PaperSetup.network_files,
    network_capacity: Annotated[
        int, _size("Each cache of figure 4.")
    ] = PaperSetup.network_capacity,
    adversary_files: Annotated[
        int, _size("The catalogue of figure 5.")
    ] = PaperSetup.adversary_files,
    adversary_capacity: Annotated[
        int, _size("The cache of figure 5.")
    ] = PaperSetup.adversary_capacity,
    seeds: Annotated[int, _size("Runs of each experiment, from --seed up.")] = PaperSetup.n_seeds,
    seed: Seed = PaperSetup.seed,
    image: Annotated[Image, Option(help="The figures' format.")] = Image.PNG,
    json: Json = False,
) -> None:
    """Repeat the paper's experiments, and check its claims.

    Writes six figures, each with its data as CSV: 1 step sizes, 2 OGA against LRU's contents,
    3 request models, 4 the network, 5 regret and its bounds, 6 time per request.
    """
    from regretless.paper.claims import Claim
    from regretless.paper.experiments import conduct, plan
    from regretless.paper.folder import Folder

    given = _model_settings(options)
    if shot_exponent is None:
        shot_exponent = given.get("exponent", PaperSetup.shot_exponent)
    settings = PaperSetup(
        **given,
        capacity=capacity,
        small_capacity=small_capacity,
        step=step,
        start=start,
        shot_exponent=shot_exponent,
        network_files=network_files,
        network_capacity=network_capacity,
        adversary_files=adversary_files,
        adversary_capacity=adversary_capacity,
        n_seeds=seeds,
        seed=seed,
    )
    settings.check()
    source, experiments = _real_trace(trace, options), plan(settings)
    folder = Folder(out, experiments, image, source.files if source else [])
    if source is None:
        note(NO_TRACE)
    requests = None if source is None else open_source(source)
    with progress("experiments", sum(len(each.seeds) for each in experiments)) as advance:
        findings = conduct(settings, requests, trace and Path(trace).name, advance)
    if json:
        print_json(findings.summary())
    else:
        print_table(Claim._fields, findings.claims, left=3)
    folder.write(findings)
    note(f"wrote {len(findings.results)} figures and their data to {out}")
    if findings.failures:
        failed = (f"the experiment {name} failed: {why}" for name, why in findings.failures.items())
        raise ValueError("; ".join(failed))
