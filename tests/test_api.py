import igraph
import numpy as np
import pytest

import priometric as pm
from tests.support import town, true_distances


def named(edges, isolated=()):
    graph = igraph.Graph.TupleList(edges, weights=True)
    graph.add_vertices(list(isolated))
    return graph


def test_lookups_by_id():
    graph = named([("a", "b", 2), ("b", "c", 3), ("a", "d", 5)], isolated=["alone"])
    build = pm.build("labels", graph, t=1)
    assert build.distance("a", "c") == 5
    assert build.bounds("a", "c") == (5, 5)
    assert build.path("d", "c") == ["d", "a", "b", "c"]
    assert build.path("a", "a") == ["a"]
    assert build.distances(["a", "b"], ["b", "alone"]).tolist() == [2, np.inf]
    assert build.matrix(["a", "c"], ["b"]).tolist() == [[2], [3]]
    assert build.matrix([], ["b"]).shape == (0, 1)
    assert build.nearest("a", ["d", "alone", "c", "b"], k=9) == [("b", 2), ("c", 5), ("d", 5)]
    assert build.nearest("a", ["d", "c"]) == [("c", 5)]
    assert build.bounds("a", "alone") == (np.inf, np.inf)


def test_an_unknown_id_is_named():
    build = pm.build("labels", town(10))
    with pytest.raises(KeyError, match="'nowhere'"):
        build.distance(0, "nowhere")
    with pytest.raises(pm.UnknownNodeError, match="100"):
        build.distances(np.arange(101), np.zeros(101, int))
    with pytest.raises(pm.InputError, match="matrix"):
        build.distances([1, 2], [3])


@pytest.mark.parametrize("spread", [1, 10**9])
def test_bulk_lookups_match_single_ones(spread):
    graph = town(12)
    graph.vs["name"] = [spread * (node - 70) for node in range(144)]
    build = pm.build("labels", graph, t=1)
    a, b = np.random.default_rng(0).integers(144, size=(2, 30_000))
    for convert in (np.asarray, np.ndarray.tolist):
        answers = build.distances(convert(spread * (a - 70)), convert(spread * (b - 70)))
        assert np.array_equal(answers, true_distances(graph)[a, b])


def test_ranks_follow_priority_then_degree_then_id():
    graph = named([("z", "b", 1), ("z", "c", 1), ("z", "a", 1), ("b", "c", 1), ("y", "a", 1)])

    def order(priority):
        return sorted(graph.vs["name"], key=pm.build("labels", graph, priority=priority).rank)

    assert order(None) == ["z", "a", "b", "c", "y"]
    assert order(["y", "c", "y"]) == ["y", "c", "z", "a", "b"]
    assert order({"y": -5, "c": 1.5, "b": 1.5}) == ["b", "c", "y", "z", "a"]


def test_seven_and_its_look_alikes_are_different_nodes(tmp_path):
    ids = [7, "7", "007", 10**20 + 1]
    graph = igraph.Graph(4, [(0, 1), (1, 2), (2, 3)], edge_attrs={"weight": [1, 10, 100]})
    graph.vs["name"] = ids
    pm.build("labels", graph, t=1).save(tmp_path)
    build = pm.load(tmp_path)
    assert build.matrix([7], ids).tolist() == [[0, 1, 11, 111]]
    assert build.path(7, 10**20 + 1) == ids


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t": 0}, "whole number from 1"),
        ({"t": 2.5}, "whole number"),
        ({"exact_tops": 3}, "did you mean 'exact_top'"),
        ({"threads": 0}, "threads"),
        ({"weight": "km"}, "no weight 'km'"),
        ({"priority": [1, 999]}, "999"),
        ({"directed": True}, "no directions"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.build("labels", town(4), **options)


@pytest.mark.parametrize("bad", [-1, float("inf"), float("nan"), None, "3", True])
def test_bad_weights_are_refused(bad):
    graph = town(4)
    graph.es[2]["weight"] = bad
    with pytest.raises(pm.InputError, match=r"1 edge has .*edge 2"):
        pm.build("labels", graph)
