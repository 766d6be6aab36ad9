import re

import numpy as np
import pytest

from regretless.networks import geometric_network, load_network, paper_network, random_locations
from regretless.workloads import random_adversary

LISTED = """\
[caches]
edge = { capacity = 2.5, utility = 5 }
"Zürich" = { capacity = "20%" }

[locations]
north = ["Zürich", "edge"]
south = { edge = 2 }
island = []
"""
GEOMETRIC = "[geometric]\ncaches = 4\nlocations = 9\nradius = 0.4\ncapacity = 3\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_listed_network_reads_as_written(tmp_path, encoding, newline):
    path = tmp_path / "net.toml"
    path.write_bytes(LISTED.replace("\n", newline).encode(encoding))
    network = load_network(path, 54)
    assert network.capacities.tolist() == [2.5, 10]
    assert network.utilities.tolist() == [[5, 1], [2, 0], [0, 0]]


def test_a_geometric_file_gives_the_builders_network(tmp_path):
    path = tmp_path / "net.toml"
    path.write_text(f"format = 1\n{GEOMETRIC}utility = 7\nseed = 2")
    network, built = load_network(path, 50), geometric_network(50, [3] * 4, 9, 0.4, seed=2)
    assert network.capacities.tolist() == [3] * 4
    assert np.array_equal(network.utilities, 7 * built.links)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LISTED.replace("utility", "utilty"), "unknown key caches.edge.utilty"),
        (LISTED.replace("[locations]", "[location]"), "unknown key location;"),
        (LISTED.replace("capacity = 2.5,", ""), "caches.edge.capacity is missing"),
        (LISTED.replace("2.5", "-1"), "caches.edge.capacity must be a number"),
        (LISTED.replace("2.5", "true"), "caches.edge.capacity must be a number"),
        (LISTED.replace("20%", "120%"), 'caches."Zürich".capacity: a capacity can be at most'),
        (LISTED.replace("= 5", "= nan"), "caches.edge.utility must be a number"),
        (LISTED.replace("edge = 2", 'edge = "2"'), "locations.south.edge must be a number"),
        (LISTED.replace('"edge"]', '"egde"]'), "locations.north names the cache 'egde'"),
        (LISTED.replace('"edge"]', '"Zürich"]'), "names the cache 'Zürich' twice"),
        (LISTED.replace("[]", '"edge"'), "locations.island must be a list"),
        (LISTED.replace("[caches]", "[[caches]]"), "caches must be a table"),
        (LISTED.replace("[]", "["), "not valid TOML"),
        ("", "the key caches is missing"),
        ("format = 2\n" + LISTED, "its format is 2, and this version reads 1"),
        (LISTED + GEOMETRIC, "not both"),
        (GEOMETRIC.replace("radius", "range"), "unknown key geometric.range"),
        (GEOMETRIC.replace("= 4", "= 0"), "geometric.caches must be at least 1"),
        (GEOMETRIC.replace("= 9", '= "9"'), "geometric.locations must be a whole number"),
    ],
)
def test_a_fault_names_the_file_and_the_key(tmp_path, text, message):
    path = tmp_path / "net.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=f"net.toml: .*{re.escape(message)}"):
        load_network(path, 50)


def test_a_legacy_code_page_is_refused_by_line(tmp_path):
    path = tmp_path / "net.toml"
    path.write_text(LISTED, encoding="cp1252")
    with pytest.raises(ValueError, match="line 3 is not UTF-8"):
        load_network(path, 50)


def test_coverage_is_the_chance_that_two_points_of_a_square_are_in_range():
    radius = 0.3
    chance = np.pi * radius**2 - 8 / 3 * radius**3 + radius**4 / 2
    network = geometric_network(10, [1] * 1000, 1000, radius)
    assert network.links.mean() == pytest.approx(chance, rel=0.05)
    with pytest.raises(MemoryError, match="GiB"):
        geometric_network(10, np.ones(10**6), 10**8, radius)


def test_random_locations_are_even_and_unrelated_to_a_workload_of_the_same_seed():
    files, locations = random_adversary(4, 40_000), random_locations(paper_network(), 40_000)
    assert np.bincount(4 * files + locations) == pytest.approx([2500] * 16, rel=0.1)
