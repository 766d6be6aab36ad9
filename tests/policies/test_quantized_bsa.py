import math

import numba
import numpy as np
import pytest

from regretless import BSA, Network, QuantizedBSA, QuantizedOGA, best_static_network, theory
from regretless.kernels.network import quantized_bsa as kernels
from regretless.kernels.quantized.layout import HEADER
from regretless.kernels.quantized.rounding import DRAW_BITS, SALT_BITS, draw
from regretless.kernels.runtime import uniform_salt
from regretless.kernels.runtime.memory import view_header
from regretless.networks import paper_network, random_locations
from regretless.workloads import cyclic, random_adversary, zipf
from tests.bounds import assert_within_bound
from tests.marks import slow_after
from tests.naive import network as naive
from tests.random_networks import each_utility, least_held_requests, random_case


@numba.njit
def draws(first, count):
    return [draw(first + t) / 2**DRAW_BITS for t in range(count)]


def assert_as_defined(policy, capacities, dense, files, locations, steps, levels, seed):
    requests = list(zip(files, locations, strict=True))
    luck = draws(uniform_salt(seed, SALT_BITS), len(files))
    earned, caches = naive.quantized_bsa(capacities, dense, requests, steps, levels, luck)
    assert each_utility(policy, files, locations) == pytest.approx(earned, abs=1e-12)
    assert policy.contents().T.tolist() == [cache.contents() for cache in caches]
    assert (policy.contents().sum(axis=0) <= np.add(capacities, 1e-12)).all()
    return caches


@pytest.mark.parametrize("seed", slow_after(12, range(30)))
def test_it_equals_its_definition(seed):
    case = random_case(seed, 300)
    step, levels = [(0.1, 64), (0.25, 4), (1.5, 10), (0.01, 30), (1e300, 1)][seed % 5]
    policy = QuantizedBSA(case.network, step=step, levels=levels, seed=seed)
    model = case.capacities, case.dense, case.files, case.locations
    assert_as_defined(policy, *model, [step] * 300, [levels] * 300, seed)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 6])
def test_it_equals_its_definition_as_the_levels_double(seed):
    case = random_case(seed, 400)
    watched, policy = (QuantizedBSA(case.network, levels=8, seed=seed) for _ in range(2))
    levels = []
    for request in case.requests:
        watched.request(*request)
        levels.append(watched.levels)
    diameter, bound = naive.regret_scale(case.capacities, case.dense)
    steps = [diameter / (bound * math.sqrt(2 * t)) for t in range(1, 401)]
    assert_as_defined(
        policy, case.capacities, case.dense, case.files, case.locations, steps, levels, seed
    )
    assert policy.levels >= 8 * levels[0]


def test_it_equals_its_definition_over_many_links():
    random = np.random.default_rng(0)
    utilities = random.integers(4, size=(3, 40)).astype(float)
    files, locations = zipf(12, 200), random.integers(3, size=200)
    policy = QuantizedBSA(Network(12, [1] * 40, utilities), step=0.05, levels=16)
    dense = np.broadcast_to(utilities, (12, 3, 40))
    assert_as_defined(policy, [1] * 40, dense, files, locations, [0.05] * 200, [16] * 200, 0)


def test_a_small_slope_between_huge_gains_is_kept():
    utilities, files = np.array([[2.0**40 + 0.25, 2.0**40, 0.125]]), zipf(6, 200)
    policy = QuantizedBSA(Network(6, [2, 3, 1], utilities), step=1, levels=8)
    dense = np.broadcast_to(utilities, (6, 1, 3))
    assert_as_defined(policy, [2, 3, 1], dense, files, 0 * files, [1] * 200, [8] * 200, 0)


def test_rebasing_one_caches_keys_leaves_its_neighbours_alone():
    utilities, files = np.array([[1.0, 0.5, 0], [0, 1, 0.01]]), cyclic(3, 500)
    policy = QuantizedBSA(Network(3, [1, 0.5, 2], utilities), step=0.7, levels=1024)
    dense, locations = np.broadcast_to(utilities, (3, 2, 3)), np.arange(500) % 2
    caches = assert_as_defined(
        policy, [1, 0.5, 2], dense, files, locations, [0.7] * 500, [1024] * 500, 0
    )
    offsets = [view_header(tally, HEADER).offset for tally in kernels.view_caches(policy._state)]
    assert offsets[1] < 2**16 < caches[1].lowerings
    assert offsets[2] == caches[2].lowerings


@pytest.mark.slow
def test_wide_keys_give_what_narrow_ones_do(monkeypatch):
    network, files = paper_network(), zipf(100, 20_000)
    requests = files, random_locations(network, len(files))
    narrow = QuantizedBSA(network, step=0.01)
    monkeypatch.setattr(kernels, "key_type", lambda *_: np.uint32)
    wide = QuantizedBSA(network, step=0.01)
    assert wide.nbytes - narrow.nbytes == 2 * 300
    assert np.array_equal(each_utility(wide, *requests), each_utility(narrow, *requests))


def test_on_one_cache_it_is_quantized_oga():
    files, options = zipf(200, 20_000), {"step": 1 / 16, "levels": 512}
    network, single = (
        QuantizedBSA(Network(200, [20], [1]), **options),
        QuantizedOGA(200, 20, **options),
    )
    assert network.run(files, 0 * files) == single.run(files)
    assert np.array_equal(network.contents()[:, 0], single.contents())


def test_a_tiny_step_on_many_caches_takes_bounded_memory():
    policy = QuantizedBSA(Network(10, np.ones(1000), np.ones(1000)), step=1e-9)
    assert policy.nbytes < 2**29


def test_a_gain_under_one_unit_is_rounded_without_bias():
    policy = QuantizedBSA(Network(50_000, [math.inf] * 2, [1, 3]), step=0.001, levels=100)
    policy.run(np.arange(50_000), np.zeros(50_000, int))
    assert policy.contents().mean(axis=0) == pytest.approx([0.001, 0.003], rel=0.05)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [{"horizon": 200_000}, {}, {"step": 0.001}])
def test_it_earns_within_half_a_percent_of_bsa_on_the_papers_example(options, seed):
    network, files = paper_network(), zipf(100, 200_000, seed=seed)
    requests = files, random_locations(network, len(files), seed=seed)
    earned = QuantizedBSA(network, seed=seed, **options).run(*requests)
    assert earned == pytest.approx(BSA(network, **options).run(*requests), rel=0.005)


@pytest.mark.parametrize("workload", slow_after(3, ["zipf", "cyclic", "random", "least held"]))
@pytest.mark.parametrize("options", [{"horizon": 4000}, {}, {"step": 0.05, "levels": 16}])
def test_mean_regret_stays_under_the_bound(workload, options):
    network = Network(100, [10, 5, 8], [1, 1.1, 1.2], [[1, 1, 0], [0, 1, 1]])
    if workload == "least held":  # against other draws than those scored, as the bound requires
        requests = least_held_requests(QuantizedBSA(network, seed=99, **options), 4000)
    else:
        make = {"zipf": zipf, "cyclic": cyclic, "random": random_adversary}[workload]
        requests = make(24, 4000), random_locations(network, 4000)
    best = best_static_network(network, *requests).upper
    bound = theory.quantized_bsa_bound(network, 4000, **options)
    earned = [QuantizedBSA(network, seed=seed, **options).run(*requests) for seed in range(5)]
    assert np.mean(earned) < best
    assert_within_bound(np.mean(earned), best, bound)


def test_the_bound_is_theorem_3s_plus_the_cost_of_units():
    network, length = paper_network(), 200_000
    exact = theory.theorem3_bound(network, length)
    given = theory.quantized_bsa_bound(network, length, horizon=length, levels=4096)
    assert given == pytest.approx(exact + 102 * length / 4096)
    assert exact < theory.quantized_bsa_bound(network, length, horizon=length) < 1.01 * exact
    assert 1 < theory.quantized_bsa_bound(network, length) / (math.sqrt(2) * exact) < 1.01
    assert theory.quantized_bsa_bound(network, 10, step=0) == 1000
