"""What a workload is, where no option says otherwise."""

N_FILES = 10_000
N_REQUESTS = 200_000
MEAN_SIZE = 100_000
SIZE_SHAPES = {"lognormal": 1.5, "pareto": 1.5}
"""The distributions of sizes, with the default shape of each."""
