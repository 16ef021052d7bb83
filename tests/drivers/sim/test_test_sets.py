import numpy as np
import pytest

from drivers.sim._physics import parts
from drivers.sim._test_sets import reduction
from drivers.sim._test_sets.figures import Figures
from drivers.sim._test_sets.stock import Stock
from measure.errors import InputError
from measure.formats import write
from measure.network import Network

NONE = 400
BARE = {"cable": {"delay": 0, "loss": 0}, "detector_match": NONE}
VOLTMETER = {"voltmeter": "8508A"}
THRU = [[0, 1], [1, 0]]
DEVICE = np.array([[0.3j, 0.1], [0.6 - 0.4j, -0.4]])
F = np.linspace(0.1e9, 2e9, 39)


def reflections(desk, read, values):
    readings = []
    for r in values:
        desk.put(r)
        readings.append(read(desk))
    return np.array(readings)


def error_terms(desk, read):
    """Directivity, source match and tracking, from a load, an open and a short."""
    load, opened, shorted = reflections(desk, read, (0, 1, -1))
    high, low = opened - load, shorted - load
    return load, (high + low) / (high - low), -2 * high * low / (high - low)


def voltmeter(*route):
    return lambda desk: desk.ratio(*route)


def arms(desk):
    """The null bridge's signal, and its reference at 0 dB and 0 degrees."""
    waves = []
    for lag in (0, 180):
        desk.bench.set_by_hand("phase_shifter", lag)
        waves.append(desk.waves()["b"])
    return (waves[0] + waves[1]) / 2, (waves[0] - waves[1]) / 2


def over_reference(desk):
    return np.divide(*arms(desk))


def over_forward(desk):
    return desk.waves()["reverse"] / desk.waves()["forward"]


def port_1(desk):
    return desk.ratio("b1") / desk.ratio("a1")


LAYOUTS = [
    ("bridge", {}, voltmeter()),
    ("bridge-null", {}, over_reference),
    ("coupler", {}, voltmeter()),
    ("coupler", {"arrangement": "pair"}, voltmeter()),
    ("coupler", {"arrangement": "single"}, voltmeter()),
    ("coupler-scalar", {}, over_forward),
    ("two-reflectometers", {}, port_1),
    ("two-reflectometers-simultaneous", {}, port_1),
]


@pytest.mark.parametrize("r", [1, -1, 0, 0.3 - 0.5j])
def test_an_ideal_bridge_gives_an_eighth_of_the_source_voltage_times_the_reflection(desk, r):
    ideal = {"bridge": {"directivity": NONE, "match": NONE}}
    source = {"generator": {"match": NONE, "level_error": 0}}
    bench = desk("bridge", figures=BARE | ideal | source)
    bench.put(r)
    # Input A gets the same wave as the bridge, and a source's voltage is twice that of its wave.
    assert bench.ratio() / 2 == pytest.approx(r / 8, abs=1e-15)


@pytest.mark.parametrize("phases", range(5))
def test_parts_meet_their_figures_and_are_passive(phases):
    stock = Stock(Figures(layout="bridge", phases=phases), read=None)
    bridge, coupler = stock.bridge()(F), stock.coupler()(F)
    for s, leak in ((bridge, bridge[:, 2, 0] / bridge[:, 1, 0]), (coupler, coupler[:, 3, 0])):
        assert 0.5 < np.abs(leak / s[:, -1, 1]).max() / parts.amplitude(25) <= 1
        assert np.abs(np.diagonal(s, axis1=1, axis2=2)).max() <= parts.amplitude(25)
        assert np.linalg.norm(s, 2, axis=(1, 2)).max() <= 1
        np.testing.assert_allclose(s, s.transpose(0, 2, 1), atol=1e-15)


@pytest.mark.parametrize(("match", "level"), [(NONE, 0), (12, -15), (6, 7)])
def test_a_coupler_file_gives_the_error_terms_of_its_s_matrix(desk, tmp_path, match, level):
    faults = np.random.default_rng(3).normal(0, 0.02, (4, 8)).view(complex)
    s = parts.coupler(10, 1, np.zeros(1), 0)[0] + faults
    write(Network([1e8, 3e9], [s, s], 50.0), tmp_path / "coupler.s4p")
    figures = {"coupler": {"file": "coupler.s4p"}, "generator": {"match": match, "level_error": 2}}
    bench = desk("coupler", figures=BARE | figures)
    bench.tune(level=level)
    directivity, source_match, _ = error_terms(bench, voltmeter())
    assert directivity == pytest.approx(s[3, 0] / s[2, 0], abs=1e-12)
    assert source_match == pytest.approx(s[1, 1] - s[1, 0] * s[2, 1] / s[2, 0], abs=1e-12)


@pytest.mark.parametrize(("example", "figures", "read"), LAYOUTS)
def test_every_layout_is_bilinear_in_the_reflection(desk, example, figures, read):
    bench, r = desk(example, figures=figures), np.array([0.5j, -0.9 + 0.1j])
    directivity, match, tracking = error_terms(bench, read)
    assert min(abs(directivity), abs(match)) > 1e-3, "there is something to correct"
    expected = directivity + tracking * r / (1 - match * r)
    np.testing.assert_allclose(reflections(bench, read, r), expected, rtol=1e-12)


@pytest.mark.parametrize(("example", "figures", "read"), LAYOUTS)
def test_tracking_starts_positive_and_turns_clockwise(desk, example, figures, read):
    bench = desk(example, figures=figures)
    bench.tune(1e6)
    assert 0 < -np.angle(error_terms(bench, read)[2]) / (2 * np.pi * 1e6) < 4e-9


@pytest.mark.parametrize(
    ("example", "read"), [("coupler", voltmeter()), ("bridge-null", over_reference)]
)
def test_transmission_sees_the_same_source_and_load_as_reflection(desk, example, read):
    bench = desk(example)
    directivity, source, tracking = error_terms(bench, read)
    bench.put(THRU)
    load = 1 / (tracking / (read(bench) - directivity) + source)
    bench.bench.set_by_hand("route", "transmission")
    thru = read(bench) * (1 - source * load)
    bench.put(DEVICE)
    loops = np.linalg.det(np.eye(2) - DEVICE * [source, load])
    assert read(bench) == pytest.approx(thru * DEVICE[1, 0] / loops, rel=1e-12)


def test_each_reflectometer_reads_its_own_port_whichever_is_fed(desk):
    bench = desk("two-reflectometers")
    directivity, match, tracking = error_terms(bench, port_1)
    bench.put(DEVICE)
    seen = []
    for feed in ("forward", "reverse"):
        bench.bench.set_by_hand("route", feed)
        seen.append(1 / (tracking / (port_1(bench) - directivity) + match))
    assert abs(seen[0] - DEVICE[0, 0]) < 0.03
    assert 3 < abs(seen[1]) < 30, "the idle port reflects a little"


def test_the_dials_of_a_simultaneous_feed_act_as_a_part_of_the_circuit(desk):
    bench = desk("two-reflectometers-simultaneous")
    bench.put(np.zeros((2, 2)))
    assert abs(bench.ratio("a2") / bench.ratio("a1")) == pytest.approx(1, abs=0.1)
    bench.put(DEVICE)
    bench.ask("attenuator", "ATT 2")
    bench.ask("phase_shifter", "PHAS 40")
    plan = bench.bench._rig._reduction._plan
    near, far = plan.dial_ends
    blocks = {name: part(np.array([1e9])) for name, part in plan.parts.items()}
    blocks |= {"dials": parts.matched(parts.amplitude(2) * np.exp(-1j * np.radians([40])))}
    links = [*plan.links, (near, ("dials", 1)), (far, ("dials", 2))]
    links += [(end, ("device", n)) for n, end in enumerate(plan.test_ports, 1)]
    whole = reduction.solve(
        blocks | {"device": DEVICE[None]}, links, [plan.source, plan.inputs["a"]]
    )
    assert bench.waves()["a"] == pytest.approx(whole[0, 1, 0], rel=1e-12)


@pytest.mark.parametrize("part", ["bridge", "coupler"])
def test_the_null_bridges_reference_is_fixed_and_outweighs_any_passive_device(desk, part):
    bench = desk({"layout": "null-bridge", part: {"directivity": 20}})
    for f in F[::8]:
        bench.tune(f)
        bench.bench.set_by_hand("route", "reflection")
        signal, reference = reflections(bench, arms, np.exp(1j * np.arange(0, 6, 0.75))).T
        np.testing.assert_allclose(reference, reference[0], rtol=1e-12)
        bench.bench.set_by_hand("route", "transmission")
        bench.put(THRU)
        for strongest in (np.abs(signal).max(), abs(arms(bench)[0])):
            assert 3 < 20 * np.log10(abs(reference[0]) / strongest) < 6


@pytest.mark.parametrize(("figures", "exact"), [({}, True), ({"isolator_isolation": 15}, False)])
def test_isolators_keep_the_reference_proportional_to_the_dials(desk, figures, exact):
    bench = desk("bridge-null", figures=figures)
    signal, reference = arms(bench)
    bench.ask("attenuator", "ATT 6")
    bench.ask("phase_shifter", "PHAS 70")
    expected = abs(signal + reference * 10**-0.3 * np.exp(-1j * np.radians(70))) ** 2
    assert (bench.milliwatts() == pytest.approx(expected, rel=1e-12)) == exact


def test_a_selector_leaks_only_if_told_to(desk):
    tight, leaky = desk("coupler"), desk("coupler", figures={"selector_isolation": 60})
    assert abs(tight.ratio("transmission")) < 1e-15
    assert abs(leaky.ratio("transmission")) == pytest.approx(1e-3, rel=0.3)


@pytest.mark.parametrize("phases", range(12))
def test_the_scalar_bench_keeps_the_limits_that_follow_from_its_figures(desk, phases):
    d, m, g, coupled, cable = parts.amplitude([30, 28, 24, 20.4, 0.15 * np.sqrt(2)])
    t = np.sqrt(1 - 0.1**2) * parts.amplitude(0.4)
    behind = (m + t * d) / (1 - m * (m + t * d))
    bench = desk("coupler-scalar", figures={"phases": phases})
    bench.tune(2e9 - phases * 1e8)
    directivity, match, tracking = error_terms(bench, over_forward)
    assert abs(directivity / tracking) <= d / (t * cable**2 * (1 - d * behind))
    assert abs(match) <= m + t**2 * behind + coupled**2 * g / (1 - m * g)
    bench.put(THRU)
    assert abs(1 / (tracking / (over_forward(bench) - directivity) + match)) <= g


def test_a_port_of_a_part_may_end_in_a_load(desk):
    bench, s = desk("coupler-figures"), np.arange(16).reshape(4, 4) / 40
    bench.put(s, (1, 0, 2))
    skipping = bench.milliwatts()
    bench.put(s[::2, ::2])
    assert skipping == bench.milliwatts() > 0
    with pytest.raises(InputError, match="cannot sit on ports"):
        bench.put(s, (0, 0))


def test_a_dial_indicates_in_steps_and_misses_anew_when_it_is_moved(desk):
    bench = desk("bridge-null", resolution=True)
    dial, misses = bench.bench._rig.dial("phase_shifter"), []
    for _ in range(200):
        assert bench.ask("phase_shifter", "PHAS 0;PHAS 90.27;PHAS?") == "90.2"
        misses.append(dial.position - 90.2)
        bench.bench.set_by_hand("phase_shifter", 90.2)
        assert dial.position - 90.2 == misses[-1]
    assert np.abs(misses).max() <= 0.1
    assert np.std(misses) == pytest.approx(0.2 / np.sqrt(12), rel=0.15)
    assert desk("bridge-null").ask("phase_shifter", "PHAS 90.27;PHAS?") == "90.27"


def test_the_latest_action_wins_be_it_by_hand_or_by_command(desk):
    bench = desk("coupler")
    reflection = bench.ratio()
    assert bench.ratio("transmission") != reflection
    bench.ask("switch", "ROUT:OPEN (@101)")
    assert bench.ratio() != reflection
    bench.ask("switch", "ROUT:OPEN (@109)")
    assert bench.ratio() == reflection


@pytest.mark.parametrize(
    ("example", "action", "message"),
    [
        ("coupler", ("attenuator", 3), "has no dial 'attenuator'"),
        ("coupler", ("route", "transmision"), "did you mean 'transmission'"),
        ("bridge-null", ("attenuator", 81), "from 0 to 80"),
    ],
)
def test_the_hand_refuses_what_the_test_set_cannot_do(desk, example, action, message):
    with pytest.raises(InputError, match=message):
        desk(example).bench.set_by_hand(*action)


def test_what_is_remembered_is_bounded_and_changes_no_reading(desk, monkeypatch):
    def readings():
        bench, ratios = desk("bridge"), []
        for r in (0.5, -0.5j):
            bench.put(r)
            for f in F[:6]:
                bench.tune(f)
                ratios.append(bench.ratio())
        return ratios, len(bench.bench._rig._reduction._fixed._known)

    remembered, _ = readings()
    monkeypatch.setattr(reduction, "_MAX_FREQUENCIES", 2)
    assert readings() == (pytest.approx(remembered, rel=1e-12), 2)


@pytest.mark.parametrize(
    ("figures", "instruments", "message"),
    [
        ({"feed": "both"}, {}, r"test_set\.feed: the layout 'coupler' has no use"),
        ({"coupler": {"file": "lost.s4p"}}, {}, r"test_set\.coupler\.file: .*lost\.s4p"),
        ({"coupler": {"file": "x.s4p", "loss": 1}}, {}, "not both"),
        ({"detector": "power"}, VOLTMETER, "no detector input 'a'"),
        ({}, {"second": "SMB100A"}, "already fed by 'generator'"),
        ({}, {"meter": {"model": "NRP", "ratio": "a/b"}}, r"meter\.ratio: the model NRP has no"),
        ({}, {"s": {"model": "SPDT", "paths": {"reflection": {"E": 0}}}}, "no output E"),
        ({}, {"s": {"model": "SPDT", "paths": {"reflection": {"A": 2}}}}, "from 0 to 1"),
        ({}, {"d": {"model": "commanded", "dial": "attenuator"}}, r"d\.command: should hold"),
    ],
)
def test_a_bad_test_set_is_refused_with_its_key(desk, figures, instruments, message):
    with pytest.raises(InputError, match=message):
        desk({"layout": "coupler"}, instruments, figures)
