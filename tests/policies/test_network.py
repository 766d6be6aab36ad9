import copy
import math
import pickle
from functools import partial

import numpy as np
import pytest

from regretless import BSA, LRU, OGA, LazyLRU, MultiLRU, Network, QuantizedBSA, best_static_network
from regretless.networks import (
    NETWORK_POLICIES,
    make_network_policy,
    paper_network,
    random_locations,
)
from regretless.policies.network.fixed import FixedPlacement
from regretless.workloads import cyclic, random_adversary, zipf
from tests.bounds import assert_within_bound
from tests.marks import slow_after
from tests.naive import network as naive
from tests.random_networks import each_utility, least_held_requests, random_case


@pytest.mark.parametrize("seed", slow_after(12, range(36)))
def test_bsa_equals_dense_ascent(seed):
    case = random_case(seed, 300)
    diameter, bound = naive.regret_scale(case.capacities, case.dense)
    reach = diameter / bound if bound else 0.0
    options, steps = [
        ({"step": 0.1}, [0.1] * 300),
        ({"step": 1.5}, [1.5] * 300),
        ({"horizon": 300}, [reach / math.sqrt(300)] * 300),
        ({}, [reach / math.sqrt(2 * t) for t in range(1, 301)]),
    ][seed // 6 % 4]
    n_files = len(case.dense)
    uniform = np.tile(np.minimum(case.capacities / n_files, 1), (n_files, 1))
    uneven = uniform * np.random.default_rng(seed).random(uniform.shape)
    start, held = [("empty", 0 * uniform), ("uniform", uniform), (uneven, uneven)][seed % 5 % 3]
    policy = BSA(case.network, start=start, **options)
    earned, contents = naive.bsa(case.capacities, case.dense, case.requests, steps, held)
    assert each_utility(policy, case.files, case.locations) == pytest.approx(earned, abs=1e-9)
    assert policy.contents() == pytest.approx(contents, abs=1e-9)


@pytest.mark.parametrize("seed", slow_after(6, range(18)))
@pytest.mark.parametrize(
    ("rule", "q"), [("one", 1), ("all", 1), ("best", 1), ("lazy", 1), ("lazy", 0.3), ("lazy", 0)]
)
def test_each_baseline_equals_its_definition(rule, q, seed):
    case = random_case(seed, 1500, whole=True)
    if rule == "lazy":
        policy = LazyLRU(case.network, q=q, seed=seed)
    else:
        policy = MultiLRU(case.network, rule=rule, seed=seed)
    earned, held = naive.lru_network(case.capacities, case.dense, case.requests, rule, seed, q)
    assert each_utility(policy, case.files, case.locations).tolist() == earned
    assert np.array_equal(policy.contents(), held)


@pytest.mark.parametrize("options", [{"step": 0.05}, {"horizon": 20_000}, {}])
def test_on_one_cache_bsa_is_oga(options):
    files, weights = zipf(200, 20_000), np.random.default_rng(0).uniform(0.5, 3, 200)
    bsa = BSA(Network(200, [20], weights.reshape(-1, 1, 1)), **options)
    oga = OGA(200, 20, weights=weights, **options)
    assert bsa.run(files, 0 * files) == pytest.approx(oga.run(files), rel=1e-9)
    assert bsa.contents()[:, 0] == pytest.approx(oga.contents(), abs=1e-9)


@pytest.mark.parametrize("name", [name for name in NETWORK_POLICIES if "lru" in name])
def test_on_one_cache_each_baseline_is_lru(name):
    files = zipf(200, 20_000)
    policy = make_network_policy(name, Network(200, [20], [1]))
    assert policy.run(files, 0 * files) == LRU(200, 20).run(files)


@pytest.mark.parametrize("name", NETWORK_POLICIES)
def test_batches_single_requests_and_copies_all_carry_on_alike(name):
    network, files = paper_network(), zipf(100, 3000)
    locations = random_locations(network, 3000)
    whole, split = (make_network_policy(name, network, q=0.5, seed=3) for _ in range(2))
    expected = each_utility(whole, files, locations).tolist()
    head = each_utility(split, files[:777], locations[:777]).tolist()
    head += map(split.request, files[777:1000], locations[777:1000])
    assert split.run([], []) == 0
    for policy in copy.copy(split), copy.deepcopy(split), pickle.loads(pickle.dumps(split)), split:
        assert head + each_utility(policy, files[1000:], locations[1000:]).tolist() == expected
        assert np.array_equal(policy.contents(), whole.contents())


@pytest.mark.parametrize("name", NETWORK_POLICIES)
def test_a_location_that_reaches_no_cache_earns_nothing(name):
    for utilities in [[0, 0], [1, 2]], [[0, 0]]:
        policy = make_network_policy(name, Network(3, [1, 1], utilities))
        assert policy.run([1] * 50, [0] * 50) == 0
        assert not policy.contents().any()


@pytest.mark.parametrize("seed", slow_after(4, range(12)))
@pytest.mark.parametrize("name", NETWORK_POLICIES)
def test_served_is_the_routing_of_the_contents_before_each_request(name, seed):
    case = random_case(seed, 60, whole=True)
    single, batch = (make_network_policy(name, case.network, step=0.1) for _ in range(2))
    expected, served = np.ones((2, *case.network.links.shape))
    for file, location in case.requests:
        expected[location] += naive.parts(single.contents()[file], case.dense[file, location])
        single.request(file, location)
    batch.run(case.files, case.locations, served=served)
    assert served == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_a_fixed_placement_earns_its_routing(seed):
    case = random_case(seed, 100)
    held = np.random.default_rng(seed).choice([0, 0.25, 0.5, 1], case.dense.shape[::2])
    earned = FixedPlacement(case.network, held).run(case.files, case.locations)
    assert earned == pytest.approx(naive.earnings(held, case.dense, case.requests))


@pytest.mark.parametrize("workload", slow_after(3, ["zipf", "cyclic", "random", "adaptive"]))
@pytest.mark.parametrize("horizon", [4000, None])
def test_regret_stays_under_theorem_3(workload, horizon):
    network = Network(100, [10, 5, 8], [1, 1.1, 1.2], [[1, 1, 0], [0, 1, 1]])
    if workload == "adaptive":
        files, locations = least_held_requests(BSA(network, horizon=horizon), 4000)
    else:
        draw = {"zipf": zipf, "cyclic": cyclic, "random": random_adversary}[workload]
        files, locations = draw(24, 4000), random_locations(network, 4000)
    best = best_static_network(network, files, locations).upper
    bound = math.sqrt(2 * 23) * 1.2 * math.sqrt(2) * math.sqrt(4000 if horizon else 8000)
    earned = BSA(network, horizon=horizon).run(files, locations)
    assert earned < best
    assert_within_bound(earned, best, bound)


def test_a_network_reports_its_shape_and_keeps_its_own_copy():
    utilities = np.array([1.0, 2, 100])
    network = Network(100, [10, 60, np.inf], utilities, [[1, 1, 0], [0, 0, 1]])
    utilities[:] = 0
    assert (network.n_locations, network.n_caches, network.degree) == (2, 3, 2)
    assert network.utilities.tolist() == [[1, 2, 0], [0, 0, 100]]
    assert network.diameter == pytest.approx(math.sqrt(20 + 100 + 100))
    assert not pickle.loads(pickle.dumps(network)).utilities.flags.writeable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, [1, -1], [1, 1]), r"capacities\[1\] is -1"),
        ((5, [np.nan], [1]), r"capacities\[0\] is nan"),
        ((5, 3, [1]), "one number for each cache"),
        ((5, [], []), "one number for each cache"),
        ((5, [1, 1], [1, 1, 1]), r"utilities must have shape \(2,\)"),
        ((5, [1, 1], np.ones((4, 3, 2))), r"\(5, locations, 2\).*not \(4, 3, 2\)"),
        ((5, [1, 1], [[1, 1], [1]]), "rectangular"),
        ((5, [1, 1], [[1, 1], [np.nan, 1]]), r"utilities\[1, 0\] is nan"),
        ((5, [1, 1], [1, -2]), r"utilities\[1\] is -2"),
        ((5, [1, 1], [1, 1], [1, 1]), r"links must have shape \(locations, 2\)"),
        ((5, [1, 1], [[1, 1]], np.ones((3, 2))), r"links must have shape \(1, 2\)"),
        ((5, [1, 1], [1, 1], [[0, 2]]), r"links\[0, 1\] is 2"),
        ((0, [1], [1]), "n_files"),
    ],
)
def test_a_bad_network_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Network(*arguments)


@pytest.mark.parametrize(
    ("build", "options", "message"),
    [
        (BSA, {"step": 0.1, "horizon": 5}, "not both"),
        (BSA, {"start": "full"}, "start must be"),
        (BSA, {"start": np.zeros((2, 3))}, r"shape \(3, 2\)"),
        (BSA, {"start": [[0, 1], [0, 1], [1, 0]]}, "at cache 1, start sums to 2"),
        (QuantizedBSA, {"step": 0.1, "horizon": 5}, "not both"),
        (QuantizedBSA, {"levels": 0}, "levels must be at least 1"),
        (QuantizedBSA, {"levels": 2.5}, "levels must be a whole number"),
        (QuantizedBSA, {"levels": 2**24 + 1}, "levels must be at most"),
        (QuantizedBSA, {"seed": -1}, "seed must be at least 0"),
        (MultiLRU, {"rule": "some"}, "rule must be"),
        (MultiLRU, {}, r"capacities\[1\] is 1.5, but must be whole"),
        (LazyLRU, {"q": 1.5}, "at most 1"),
    ],
)
def test_bad_settings_are_named(build, options, message):
    with pytest.raises(ValueError, match=message):
        build(Network(3, [1, 1.5], [1, 2]), **options)


@pytest.mark.parametrize("name", NETWORK_POLICIES)
def test_refused_requests_change_nothing(name):
    policy = make_network_policy(name, paper_network())
    before = pickle.dumps(policy)
    for call, arguments, message in [
        (policy.run, ([1, 100], [0, 0]), r"files\[1\] is 100"),
        (policy.run, ([1, 2], [0, 4]), r"locations\[1\] is 4"),
        (policy.run, ([1, 2], [0]), "one length, not 2 and 1"),
        (policy.run, ([1, 2], [0, 0], np.empty(3)), "out must have shape"),
        (partial(policy.run, served=np.zeros((3, 4))), ([1], [0]), r"shape \(4, 3\)"),
        (partial(policy.run, served=np.zeros((3, 4)).T), ([1], [0]), "C-contiguous"),
        (policy.request, (-1, 0), "file must be at least 0"),
        (policy.request, (0, 4), "location must be at most 3"),
    ]:
        with pytest.raises(ValueError, match=message):
            call(*arguments)
    assert pickle.dumps(policy) == before


def test_a_network_too_large_for_memory_is_refused():
    huge = Network(10**9, np.ones(10**4), np.ones(10**4))
    for build in (
        BSA,
        QuantizedBSA,
        MultiLRU,
        lambda network: best_static_network(network, [0], [0]),
    ):
        with pytest.raises(MemoryError, match="GiB"):
            build(huge)
    with pytest.raises(MemoryError, match="GiB"):
        Network(10**9, [1] * 100, np.broadcast_to(1.0, (10**9, 100, 100)))
