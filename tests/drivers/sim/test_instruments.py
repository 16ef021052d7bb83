import numpy as np
import pytest

THRU = [[0, 1], [1, 0]]
LOSSLESS = {
    "layout": "direct",
    "generator": {"match": 400, "level_error": 0},
    "cable": {"loss": 0},
    "detector_match": 400,
}
GENERATORS = ["N5183B", "E8257D", "SMB100A", "SGS100A"]
METERS = ["E4419B", "U2000", "NRP"]
SECTIONS_DB = [1, 2, 4, 4, 10, 20, 40, 40]


@pytest.fixture
def direct(desk):
    """A generator straight into a meter."""

    def open_one(generator="SMB100A", meter="NRP", **changes):
        bench = desk(LOSSLESS, {"generator": generator, "meter": meter}, **changes)
        bench.put(THRU)
        return bench

    return open_one


def attenuation(bench):
    return bench.bench._rig.dial("attenuator").position


def route(bench, path="reflection"):
    return bench.bench._rig.selector(path).chosen


@pytest.mark.parametrize("model", [*GENERATORS, *METERS, "8508A", "11713B", "11713C"])
def test_scpi_instruments_know_the_common_commands(desk, model):
    name = "generator" if model in GENERATORS else "other"
    bench = desk({"layout": "coupler"}, {name: model})
    assert model in bench.ask(name, "*IDN?")
    assert "SIMULATED" in bench.ask(name, "*IDN?").split(",")[2]
    assert bench.errors(name, "NONSENSE") == [-113]
    assert int(bench.ask(name, "NONSENSE\n*RST;*CLS;*OPC?")) == 1
    assert bench.errors(name) == []


@pytest.mark.parametrize("model", GENERATORS)
def test_a_generator_sends_its_level_until_it_is_reset(direct, model):
    bench = direct(model)
    assert bench.errors("generator", "SOUR:FREQ:CW 1 GHz;:SOUR:POW -10;:OUTP:STAT ON") == []
    assert bench.milliwatts() == pytest.approx(0.1, rel=1e-12)
    assert bench.errors("generator", "FREQ 30 GHz") == [-222]
    assert bench.ask("generator", "*RST;OUTP?") == "0"
    assert bench.milliwatts() == 0


def test_keysight_generators_clip_the_level_and_take_radians(direct):
    bench = direct("E8257D")
    assert bench.errors("generator", "POW:AMPL -50") == [-222]
    assert bench.numbers("generator", "POW?") == [-20]
    before = bench.waves()["b"]
    assert bench.errors("generator", "PHASE 1;PHASE 90;:OUTP:MOD OFF") == [-222]
    assert bench.waves()["b"] / before == pytest.approx(np.exp(1j))
    assert bench.ask("generator", "DIAG:CPU:INFO:OPT:DET?") == "520"
    assert direct("N5183B").ask("generator", "*OPT?") == "520"


def test_rohde_schwarz_generators_have_an_offset_and_take_degrees(direct):
    bench = direct("SGS100A")
    before = bench.waves()["b"]
    assert bench.errors("generator", "SOUR:PHAS 90;POW:OFFS 10;:SOUR:POW -10;POW 99") == [-222]
    assert bench.waves()["b"] / before == pytest.approx(0.1j)
    assert bench.ask("generator", "FREQ?;POW?;POW:POW?") == "1000000000;-10;-20"
    bench.ask("generator", "IQ:STAT ON")
    assert bench.milliwatts() < 1e-6


def test_the_voltmeter_gives_several_items_in_each_format(desk):
    bench = desk("bridge")
    a, b = bench.waves().values()
    logs = [*20 * np.log10(np.abs([a, b, b / a])), np.angle(b / a, deg=True)]
    assert bench.numbers("voltmeter", "FORMAT LOG;MEAS? APOW,BPOW,TRANSMISSION") == pytest.approx(
        logs, rel=1e-14
    )
    assert bench.ask("voltmeter", "FORMAT LIN;FORMAT CART;FORMAT?") == "LINEAR,RECTANGULAR"
    linear = [abs(a) * np.sqrt(0.05), abs(b) ** 2 / 1e3, logs[-1]]
    assert bench.numbers("voltmeter", "MEAS? AVOL,BPOW,PHAS") == pytest.approx(linear)
    impedance = complex(*bench.numbers("voltmeter", "MEAS? Z"))
    assert (impedance - 50) / (impedance + 50) == pytest.approx(b / a)
    assert bench.errors("voltmeter", "MEAS APOW?\nMEAS? GDEL\nAVER:COUN 16") == [-113, -200, -222]
    inverted = desk("bridge", {"voltmeter": {"model": "8508A", "ratio": "a/b"}})
    assert inverted.ratio() == pytest.approx(a / b)


def test_a_voltmeter_on_the_bus_trigger_holds_its_reading(desk):
    bench = desk("bridge")
    assert bench.errors("voltmeter", "TRIG:SOUR BUS;:SENSE BVOL;FETC?") == [-230]
    held = bench.ask("voltmeter", "*TRG;FETC?")
    bench.put(0)
    assert bench.ask("voltmeter", "FETC?") == held != bench.ask("voltmeter", "*TRG;FETC?")


@pytest.mark.parametrize(
    ("f", "level", "locked"), [(1e9, -38, True), (1e9, -43, False), (2.2e9, 0, False)]
)
def test_an_unlocked_voltmeter_reads_junk(desk, f, level, locked):
    bench = desk("bridge", {"generator": "SMB100A"})
    bench.tune(f, level)
    assert (bench.ratio() == bench.ratio()) is locked
    assert (bench.numbers("voltmeter", "FORM LOG;MEAS? APOW")[0] > -47) is locked


@pytest.mark.parametrize(("exponent", "level"), [(0, -100), (4, -112)])
def test_the_voltmeters_noise_falls_with_averaging(desk, exponent, level):
    bench = desk("coupler", noise=True)
    bench.ask("switch", "ROUT:CLOS (@109)")
    bench.ask("voltmeter", f"AVER:COUN {exponent}")
    watts = np.mean([bench.numbers("voltmeter", "MEAS? BPOW") for _ in range(300)])
    assert 10 * np.log10(watts * 1e3) == pytest.approx(level, abs=1)


def test_detectors_are_linear_up_to_their_knee_and_compress_above_it(desk, direct):
    def shortfall(bench, level, read):
        bench.tune(level=level)
        return 10 * np.log10(abs(bench.waves()["b"]) ** 2 / read())

    meter, vector = direct(meter="E4419B"), desk(LOSSLESS | {"layout": "coupler"}, {"v": "8508A"})
    vector.put(THRU)
    vector.bench.set_by_hand("route", "transmission")
    for bench, knee, read in (
        (meter, 20, meter.milliwatts),
        (vector, 10, lambda: 1e3 * vector.numbers("v", "MEAS? BPOW")[0]),
    ):
        assert abs(shortfall(bench, knee, read)) < 1e-12
        assert shortfall(bench, knee + 6, read) > 1
    assert meter.errors("meter") == [-231]


@pytest.mark.parametrize("model", METERS)
def test_zeroing_removes_the_offset_and_leaves_noise_of_either_sign(direct, model):
    bench = direct(meter=model, noise=True)
    bench.ask("generator", "OUTP OFF")
    assert abs(bench.milliwatts()) > 3e-7
    assert bench.errors("meter", "CAL:ZERO:AUTO ONCE") == []
    readings = [bench.milliwatts() for _ in range(100)]
    assert min(readings) < 0 < max(readings)
    assert 1e-8 < np.sqrt(np.mean(np.square(readings))) < 1e-7


@pytest.mark.parametrize(("model", "errors", "left"), [("U2000", [-231], 1), ("NRP", [], 0)])
def test_zeroing_with_power_applied_fails_or_spoils_the_zero(direct, model, errors, left):
    bench = direct(meter=model)
    assert bench.errors("meter", "CAL:ZERO:AUTO ONCE") == errors
    assert bench.milliwatts() == pytest.approx(left)


@pytest.mark.parametrize(
    ("line", "errors"),
    [
        ("INIT", [-213]),
        ("*RST;FETC?", [-230]),
        ("*RST;INIT;SENS1:FREQ 2GHz;:FETC?", [-230]),
        ("TRIG:SOUR BUS;:MEAS1?", [-214]),
        ("*RST;TRIG:SOUR BUS;:INIT;FETC?;*TRG;FETC?", [-230]),
        ("MEAS2?", [-241]),
        ("CAL1:AUTO ONCE", [-231]),
    ],
)
def test_the_traps_of_the_epm(direct, line, errors):
    assert direct(meter="E4419B").errors("meter", line) == errors


def test_keysight_meters_read_dbm_and_correct_for_the_frequency_they_are_told(direct):
    bench = direct(meter="U2000")
    assert bench.numbers("meter", "MEAS?")[0] < -0.01
    assert bench.numbers("meter", "FREQ 1GHz;CORR:GAIN2 3;:READ?") == pytest.approx([3])
    assert bench.ask("meter", "AVER:COUN 8;COUN:AUTO?") == "0"
    assert bench.ask("meter", "MEAS?;AVER:COUN:AUTO?").endswith("E+000;1")
    bench.ask("generator", "OUTP OFF")
    assert bench.numbers("meter", "READ?") == [9.91e37]


def test_the_nrps_moving_average_lags(direct):
    bench = direct()
    setup = '*RST;SENS:FUNC "POW:AVG";FREQ 1e9;POW:AVG:APER 0.01;:SENS:AVER:COUN 4;TCON MOV;:INIT'
    assert bench.errors("meter", setup) == []
    bench.ask("generator", "OUTP OFF")
    assert bench.ask("meter", "INIT:IMM;:STAT:OPER:COND?") == "0"
    assert bench.numbers("meter", "FETC?") == pytest.approx([0.75e-3])


def test_an_analyser_hears_the_generator_only_when_tuned_to_it(desk):
    bench = desk("coupler", {"vna": "N5222B"})
    a, b = bench.waves().values()

    def read(parameter, f=1e9):
        bench.ask("vna", f"SYST:FPR;:OUTP OFF;:SENS:SWE:TYPE CW;POIN 1;:SENS:FREQ {f}")
        bench.ask("vna", f"CALC:PAR:EXT 'x','{parameter}';SEL 'x'")
        return complex(*bench.numbers("vna", "CALC:DATA? SDATA"))

    assert [read("b1,1"), read("b2,1"), read("b2/b1,1")] == pytest.approx([a, b, b / a], rel=1e-10)
    assert abs(read("b1,1", 1.001e9)) < 1e-2 * abs(a)


def test_the_11713a_only_listens(desk):
    sections = dict(zip("12345678", SECTIONS_DB, strict=True))
    paths = {"reflection": {9: 0}, "transmission": {9: 1}}
    entry = {"model": "11713A", "sections": sections, "paths": paths}
    bench = desk({"layout": "null-bridge"}, {"driver": entry})
    assert bench.ask("driver", "A1469B23578\n*IDN?") == ""
    assert (attenuation(bench), route(bench)) == (25, "transmission")
    bench.ask("driver", "B1234567890")
    assert (attenuation(bench), route(bench)) == (0, "reflection")


def test_the_11713c_routes_lines_and_sets_the_attenuators_it_is_told_of(desk):
    entry = {"model": "11713C", "sections": dict(enumerate(SECTIONS_DB, 201))}
    bench = desk({"layout": "null-bridge"}, {"driver": entry})
    assert bench.errors("driver", "ATT:BANK2:X 7\nROUT:CLOS (@111)") == [-221, -222]
    bench.ask("driver", "CONF:BANK2:X AG8494g;Y AG8496h;:ATT:BANK2:X 7;Y 60")
    assert (bench.ask("driver", "ATT:BANK2:X?;Y?"), attenuation(bench)) == ("7;60", 67)
    assert bench.ask("driver", "ROUT:OPEN (@201,205:208);CLOS? (@201:204)") == "0,1,0,1"
    assert bench.ask("driver", "DIAG:REL:CYC? (@201,203)") == "1,0"
    assert bench.ask("driver", "CONF:BANK2 OFF;BANK1?;:ROUT:OPEN:ALL") == "P24"
    assert attenuation(bench) == 6


def test_mini_circuits_switches_answer_every_line(desk):
    spdt, sp4t = desk("bridge-null"), desk("two-reflectometers")
    assert spdt.ask("switch", "SETA=1\r\nSETC=1\r\nSETA=2\r\nSWPORT?").split() == list("1105")
    assert route(spdt) == "transmission"
    assert (route(sp4t, "a1"), sp4t.waves()["b"]) == (None, 0)
    assert sp4t.ask("switch", "SETP=20\r\nSETP=3\r\nSWPORT?").split() == ["1", "0", "20"]
    assert route(sp4t, "a1") == "a2"


def test_the_rudat_starts_at_its_greatest_loss_and_moves_in_exact_steps(desk):
    bench = desk({"layout": "null-bridge"}, {"step": "RUDAT"}, resolution=True)
    replies = bench.ask("step", ":ATT?\n:SETATT=12.3\n:SETATT=91\n:ATT?")
    assert (replies.split(), attenuation(bench)) == (["90.0", "1", "0", "12.25"], 12.25)


def test_a_commanded_dial_obeys_the_words_of_the_file(desk):
    entry = {"model": "commanded", "dial": "attenuator", "command": "p{value:.2f}x", "query": "p?"}
    bench = desk({"layout": "null-bridge"}, {"dial": entry})
    assert bench.errors("dial", "p1.25e1x\np99x\nATT 3") == [-222, -113]
    assert (bench.ask("dial", "p?"), attenuation(bench)) == ("12.5", 12.5)
