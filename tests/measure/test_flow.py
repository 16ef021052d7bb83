"""Flow graphs against linear algebra, textbook formulas and an independent test set."""

import itertools
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measure import flow
from measure.errors import InputError, ZweitorWarning
from measure.flow import FlowGraph
from tests.forward_model import Hardware, echo, matrix, passive_device
from zweitor import Network, Recipe
from zweitor._plots.flow import draw_graph

F = np.linspace(1e9, 2e9, 11)
METHODS = {
    "mason": lambda graph, *ends: graph.mason(*ends).value,
    "reduce": lambda graph, *ends: graph.reduce(*ends).value,
    "solve": lambda graph, *ends: graph.solve(*ends),
}
each_method = pytest.mark.parametrize("transfer", METHODS.values(), ids=METHODS)
AMPLIFIER = flow.cascade("S", source="rs", load="rl")


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-11)


def evaluated(formula, values):
    """A printed formula read as Python, with a product wherever factors stand side by side."""
    return eval(re.sub(r"(?<=[\w)]) (?=[\w(])", "*", formula), {}, dict(values))


def complete(size):
    pairs = itertools.product(range(size), repeat=2)
    return FlowGraph([("in", "n0", 1), *((f"n{i}", f"n{k}", 0.5 / size) for i, k in pairs)])


@st.composite
def random_graphs(draw):
    """A graph with symbols, numbers, self-loops and parallel branches; a sink; its true wave."""
    size = draw(st.integers(2, 6))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    pairs = [(0, 1), *random.integers([0, 1], size, (draw(st.integers(1, 13)), 2))]
    passed, branches = np.zeros((3, size, size), complex), []
    for start, end in pairs:
        sweep = random.normal(size=3) + 1j * random.normal(size=3)
        gain = [sweep, sweep, sweep[0], sweep[0].real][random.integers(4)]
        passed[:, end, start] += gain
        branches.append((f"n{start}", f"n{end}", gain))
    sink = pairs[-1][1]
    return FlowGraph(branches), f"n{sink}", np.linalg.inv(np.eye(size) - passed)[:, sink, 0]


@given(random_graphs())
def test_every_method_and_printed_formula_equals_the_linear_solution(case):
    graph, sink, expected = case
    close(expected, graph.solve("n0", sink))
    reduction = graph.reduce("n0", sink)
    for result in graph.mason("n0", sink), reduction:
        close(expected, result.value)
        close(expected, evaluated(result.formula, graph.values))
    halfway = reduction.graphs[len(reduction.graphs) // 2]
    close(expected, halfway.mason("n0", sink).value)
    assert len(reduction.graphs[-1].branches) <= 1
    assert len(reduction.graphs) == len(reduction.steps) + 1


def test_mason_shows_the_textbook_working():
    result = AMPLIFIER.mason("bs", "b2")
    assert result.formula == "S21 / (1 - rs S11 - S22 rl - rs S21 rl S12 + rs S11 S22 rl)"
    assert [path.nodes for path in result.paths] == [("bs", "a1", "b2")]
    assert [loop.formula for loop in result.loops] == ["rs S11", "S22 rl", "rs S21 rl S12"]
    assert result.non_touching == (result.loops[:2],)
    assert "non-touching: L1 L2" in str(result)
    reflection = AMPLIFIER.mason("a1", "b1")
    assert (reflection.cofactors, reflection.determinant) == (("1 - S22 rl", "1"), "1 - S22 rl")
    direct = flow.cascade(source="rs", load="rl").mason("bs", "b1")
    assert direct.latex == r"\frac{r_{l}}{1 - r_{s}\,r_{l}}"


def test_rules_by_hand_leave_a_record_and_the_old_graph():
    graph = flow.cascade("S", load="rl")
    done = graph.split("a2").series("a2.2").self_loop("b2").series("a2.1").series("b2")
    done = done.parallel("a1", "b1")
    assert str(done) == "a1 -> b1: S11 + S21 rl S12 / (1 - rl S22)"
    assert str(done.steps[2]) == "self-loop at b2 gives a1 -> b2: S21 / (1 - rl S22)"
    assert (len(graph.branches), graph.steps) == (5, ())


def test_a_cascade_equals_the_product_of_its_transfer_matrices():
    random = np.random.default_rng(1)
    parts = [passive_device(random, F) for _ in range(3)]
    rs, rl = 0.3j, echo(random, F, 0.8)
    waves = np.stack([rl, np.ones(F.size)], -1)[..., None]
    for s in reversed(parts):
        chain = matrix(-np.linalg.det(s), s[:, 0, 0], -s[:, 1, 1], 1) / s[:, 1, 0, None, None]
        waves = chain @ waves
    b1, a1 = waves[..., 0].T
    graph = flow.cascade(*(Network(F, s, 75) for s in parts), source=rs, load=Network(F, rl, 75))
    for transfer in METHODS.values():
        close(transfer(graph, "bs", "b6"), 1 / (a1 - rs * b1))
        close(transfer(graph, "a1", "b1"), b1 / a1)


def test_a_loaded_four_port_equals_its_matrix_solution():
    s = passive_device(np.random.default_rng(2), F, 4)
    graph = flow.n_port(Network(F, s, 50), source=0.2, port=3, loads={1: 0.5j, 4: "x"})
    expected = np.linalg.inv(np.eye(4) - s @ np.diag([0.5j, 0, 0.2, -0.4])) @ s
    close(graph.with_values(x=-0.4).mason("bs", "b2").value, expected[:, 1, 2])


def calibrated():
    random = np.random.default_rng(3)
    hardware = Hardware.drawn(random, F)
    standards = [hardware.standard(*x) for x in (("short", -1), ("open", 1), ("load", 0))]
    standards.append(hardware.standard("thru", matrix(0 * F, 1, 1, 0)))
    return hardware, Recipe("solt", standards).solve(), Network(F, passive_device(random, F), 50)


@pytest.mark.parametrize("port", [1, 2])
def test_error_models_give_the_raw_readings(port):
    hardware, calibration, device = calibrated()
    raw, source = hardware.measure(device.s).s, f"a{3 * (port - 1)}"
    for model in flow.eight_term_model, flow.twelve_term_model:
        for terms in calibration, calibration.terms:
            graph = model(terms, device, port=port)
            for row, sink in enumerate(["b0", "b3"]):
                close(graph.mason(source, sink).value, raw[:, row, port - 1])
    graph = flow.one_port_model(calibration, 0.4j, port=port)
    close(graph.reduce(source, f"b{source[1]}").value, hardware.reflect(0.4j, port).s[:, 0, 0])


def test_the_bare_eight_term_model_is_free_of_switch_terms():
    hardware, calibration, device = calibrated()
    graph = flow.eight_term_model(calibration, device)
    close(flow.eight_term_model(calibration, port=1).values["rf"], hardware.idle[1])
    hardware.idle = [0 * F] * 2
    readings = [graph.solve(a, b) for b in ("b0", "b3") for a in ("a0", "a3")]
    close(matrix(*readings), hardware.measure(device.s).s)


def test_what_only_twelve_terms_hold_is_kept_there_and_warned_of_in_eight():
    hardware, calibration, device = calibrated()
    hardware.leaks = [0.01j + 0 * F, 0 * F]
    terms = {**calibration.terms, "forward_isolation": hardware.leaks[0]}
    leaky = flow.twelve_term_model(terms, device).solve("a0", "b3")
    close(leaky, hardware.measure(device.s).s[:, 1, 0])
    with pytest.warns(ZweitorWarning, match="leaves out the isolation"):
        flow.eight_term_model(terms, device).solve("a0", "b3")
    terms = dict(calibration.terms)
    terms["reverse_transmission_tracking"] = terms["reverse_transmission_tracking"] / 1.1
    with pytest.warns(ZweitorWarning, match="by 10.0%"):
        flow.eight_term_model(terms, device).solve("a3", "b0")


def test_error_models_without_numbers_give_formulas():
    one_port = flow.one_port_model().reduce("a0", "b0")
    assert one_port.formula == "e00 + r e10e01 / (1 - e11 r)"
    assert {"e03'", "e23e01'", "e23e32'"} < {*flow.twelve_term_model(port=2).symbols}
    assert len(flow.eight_term_model().symbols) == 8 + 4


@each_method
def test_a_loop_gain_of_one_is_refused_and_one_near_it_warned_of(transfer):
    graph = FlowGraph([("a", "b", 1), ("b", "c", "x"), ("c", "b", 0.1)], f=[1e9, 2e9])
    with pytest.raises(InputError, match=r"loop gain is 1 at 1 of 2 points \(2 GHz\)"):
        transfer(graph.with_values(x=[1, 10]), "a", "c")
    with pytest.warns(ZweitorWarning, match="so near 1"):
        transfer(graph.with_values(x=10 + 1e-10), "a", "c")
    with pytest.raises(InputError, match="no value for x"):
        transfer(graph, "a", "c")
    close(transfer(graph.with_values(x=20), "a", "c"), -20)


@each_method
def test_a_networks_doubts_and_gaps_reach_the_result(transfer):
    s = matrix(0.1 + 0 * F, 0, 2, 0)
    network = Network(F, s, 50, unmeasured=["S12", "S22"], warnings=["drifted"])
    with pytest.warns(ZweitorWarning, match="drifted"):
        close(transfer(flow.cascade(network, source=0.5), "bs", "b2"), 2 / 0.95)
    with pytest.raises(InputError, match="no value for S12, S22"):
        transfer(flow.cascade(network, load=0.5), "a1", "b1")


def test_dense_graphs_are_refused_in_good_time_and_solved_directly():
    graph = complete(20)
    with pytest.raises(InputError, match="more than 1,000 paths and loops"):
        graph.mason("in", "n1")
    with pytest.raises(InputError, match="more than 1,000 steps"):
        graph.reduce("in", "n1")
    close(graph.solve("in", "n1"), 1 / 20)
    chain = [(f"n{i}", f"n{i + k}", 0.5) for i in range(40) for k in (0, 1)]
    with pytest.raises(InputError, match="more than 10,000 terms"):
        FlowGraph(chain).mason("n0", "n40")
    close(FlowGraph(chain).reduce("n0", "n40").value, 0.5)


THRU = Network(F, matrix(0 * F, 1, 1, 0), 50)
MISTAKES = {
    "no node 'b22'; did you mean 'b2'": lambda: AMPLIFIER.mason("bs", "b22"),
    "no symbol 'rll'": lambda: AMPLIFIER.with_values(rll=0),
    "two different nodes": lambda: AMPLIFIER.solve("a1", "a1"),
    "the input bs reaches b1": lambda: AMPLIFIER.mason("a2", "b1"),
    "a1 has 2 in, 2 out": lambda: AMPLIFIER.series("a1"),
    "two or more branches": lambda: AMPLIFIER.parallel("a1", "b2"),
    "needs a self-loop": lambda: AMPLIFIER.self_loop("a1"),
    "splitting rule needs": lambda: AMPLIFIER.split("bs"),
    "rl must be one finite number": lambda: AMPLIFIER.with_values(rl=np.nan),
    "rs has 2 points, but the sweep has 3": lambda: AMPLIFIER.with_values(rs=[0, 0], rl=[0, 0, 0]),
    "interpolate one": lambda: flow.cascade(THRU, THRU.replace(f=2 * F)),
    "another reference impedance": lambda: flow.cascade(THRU, THRU.replace(z0=75)),
    "power waves": lambda: flow.cascade(THRU.replace(z0=50 + 5j, waves="power"), load=0),
    "raw data": lambda: flow.twelve_term_model(None, THRU.replace(correction="raw")),
    "two different gains": lambda: flow.cascade(THRU, load="S11"),
    "not given: reverse_directivity": lambda: flow.one_port_model({}, port=2),
    "has no port 4": lambda: flow.n_port(3, loads={4: 0}),
    "at least one branch": lambda: FlowGraph([]),
    "must be .start, end, gain.": lambda: FlowGraph([("a", "b")]),
    "no position for b": lambda: FlowGraph([("a", "b", 1)], positions={"a": (0, 0)}),
    "loop gain is 1": lambda: FlowGraph([("a", "b", 1), ("b", "b", 1)]).mason("a", "b"),
    "too large": lambda: FlowGraph([("a", "b", 1e200), ("b", "c", 1e200)]).mason("a", "c"),
    "prune it first": lambda: draw_graph(complete(13)),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(InputError, match=message):
        MISTAKES[message]()


def test_names_stay_text():
    graph = FlowGraph([("$\\in$", "b", "x + y"), ("b", "c", "$_{%$")])
    result = graph.mason("$\\in$", "c")
    assert result.formula == "[x + y] [$_{%$]"
    assert result.latex == r"\text{[x + y]}\,\text{[\$\_\{\%\$]}"
    figure = draw_graph(graph)
    figure.draw_without_rendering()
    assert not any(text.get_parse_math() for text in figure.axes[0].texts)


DRAWN = {
    "amplifier": AMPLIFIER,
    "split": AMPLIFIER.split("b1").series("b1.1").split("a2"),
    "twelve terms": flow.twelve_term_model(port=2),
    "three-port": flow.n_port(3, source="rs", loads={2: "r2"}),
    "by hand": FlowGraph([(a, b, a + b) for a, b in ["ux", "xy", "xy", "yy", "yz", "zx", "xz"]]),
}


@pytest.mark.parametrize("name", DRAWN)
def test_a_drawing_has_every_label_clear_of_the_others_and_of_the_branches(name):
    graph, figure = DRAWN[name], draw_graph(DRAWN[name])
    figure.draw_without_rendering()
    (axes,) = figure.axes
    labels = [*graph.nodes, *(branch.formula for branch in graph.branches)]
    assert sorted(text.get_text() for text in axes.texts) == sorted(labels)
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    ink = axes.transData.transform(np.concatenate([line.get_xydata() for line in axes.lines]))
    assert not any(box.count_contains(ink) for box in boxes)
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_the_graph_and_plot_libraries_load_only_when_used():
    code = (
        "import sys, measure.flow; measure.flow.cascade('S', load=0.1);"
        "sys.exit(bool({'networkx', 'matplotlib'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
