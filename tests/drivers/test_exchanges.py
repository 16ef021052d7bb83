"""The exact lines that each driver sends, against scripted instruments."""

import pytest
import pyvisa
from pydantic import ValidationError

from drivers.catalogue import DRIVERS
from drivers.detector.interface import INVALID, NOISE_FLOOR, OVERLOAD, UNLOCKED
from drivers.link import Link
from drivers.sweep import Sweep
from measure.errors import InputError, InstrumentError

SWEEP = Sweep(start="0.5 GHz", stop="2 GHz", points=4, averages=3)
NO_ERROR = '+0,"No error"'


class Script:
    """A pyvisa manager and resource in one. A list of replies is used up but for its last."""

    visalib = session = None

    def __init__(self, replies, greeting=()):
        self.replies = {"SYST:ERR?": NO_ERROR, "*OPC?": "1"} | replies
        self.heard, self.unread, self.late, self.endings = [], list(greeting), False, set()

    def open_resource(self, address, open_timeout):
        return self

    def write_raw(self, data):
        line = data.decode().rstrip("\r\n")
        self.heard.append(line)
        self.endings.add(data.decode().removeprefix(line))
        reply = self.replies.get("*OPC?" if line.endswith(";*OPC?") else line)
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        if reply is not None:
            self.unread.append(reply)

    def read_raw(self):
        if self.late or not self.unread:
            self.late = False
            raise pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_timeout)
        return self.unread.pop(0).encode() + b"\r\n"

    def clear(self):
        """As on a socket, a reply that is still to come survives this."""

    def take(self):
        heard, self.heard = self.heard, []
        return heard


def entry_of(driver, **keys):
    return DRIVERS[driver].entry_type(driver=driver, address="nowhere", **keys)


def scripted(driver, replies=None, greeting=(), **keys):
    script = Script(replies or {}, greeting)
    instrument = DRIVERS[driver](Link(script, "it", "nowhere", 1), entry_of(driver, **keys))
    script.opening = script.take()
    return instrument, script


def commands(script):
    return [line for line in script.take() if not line.endswith("?")]


MXG = {
    "*IDN?": "Agilent Technologies, N5183B, MY1, B.01",
    "*OPT?": "513,UNT",
    "OUTP?": "0",
    "POW?": "-1.00000000E+01",
    "FREQ?": "+1.0000000000000E+09",
}


def test_a_generator_is_reset_with_rf_off_and_its_level_is_rounded_down():
    generator, script = scripted("keysight-mxg", MXG)
    generator.configure(-9.994)
    assert commands(script) == ["OUTP OFF", "*CLS", "*RST;:OUTP OFF", "OUTP:MOD OFF", "POW -10.00"]
    assert generator.settings == {"power_dbm": -10}
    assert generator.tune(1e9 + 0.001) == 1e9
    assert script.take() == ["FREQ 1000000000.001;*OPC?", "FREQ?"]


def test_an_smb_is_given_its_level_without_offset():
    replies = {"*IDN?": "Rohde&Schwarz,SMB100A,1/2,3", "OUTP:STAT?": "0", "SOUR:POW:POW?": "-10"}
    generator, script = scripted("rohde-schwarz-smb", replies)
    generator.configure(-10)
    assert commands(script)[-1] == "SOUR:POW:POW -10.00"


def test_a_generator_refuses_what_is_beyond_its_model_and_option_before_any_command():
    generator, script = scripted("keysight-mxg", MXG)
    for act in (lambda: generator.configure(20), lambda: generator.tune(14e9), generator.turn_on):
        with pytest.raises(InputError):
            act()
    assert script.heard == []


@pytest.mark.parametrize("levels", [["-9.99"], ["-20"], ["-10", "5"]])
def test_rf_stays_off_at_another_level(levels):
    generator, script = scripted("keysight-mxg", MXG | {"POW?": levels})
    with pytest.raises(InstrumentError, match=r"instead of|changed"):
        generator.configure(-10) or generator.turn_on()
    assert not any("OUTP ON" in line for line in script.heard)


def test_a_clipped_frequency_is_an_error():
    generator, _ = scripted("keysight-mxg", MXG)
    with pytest.raises(InstrumentError, match="instead of 2000000000 Hz"):
        generator.tune(2e9)


@pytest.mark.parametrize("driver", ["rohde-schwarz-smb", "rohde-schwarz-nrp", "keysight-11713"])
def test_an_instrument_of_another_kind_is_refused(driver):
    with pytest.raises(InstrumentError, match=r"N5183B.*, not a"):
        scripted(driver, MXG)


MEASURE = "MEAS? TRANSMISSION,APOW,BPOW"


def voltmeter(reading, **keys):
    replies = {"*IDN?": "HEWLETT-PACKARD,8508A-050,0,1", "FORMAT?": "LOGARITHMIC,POLAR"}
    meter, script = scripted("hp-8508a", replies | {"AVER:COUN?": "2", MEASURE: reading}, **keys)
    meter.configure(SWEEP)
    return meter, script


def test_one_reading_of_the_voltmeter_gives_the_ratio_and_both_levels():
    meter, script = voltmeter("-2.000E+01,+9.000E+01,-1.000E+01,-3.000E+01")
    assert commands(script) == ["*RST", "FORMAT LOG", "FORMAT POL", "AVER:COUN 2", "TRIG:SOUR BUS"]
    assert meter.read_ratio(1e9) == (pytest.approx(0.1j), -10, -30, frozenset())
    assert script.take() == ["FORMAT?", "*TRG", MEASURE]
    assert (meter.settings["averages"], meter.settings["noise_floor_dbm"]) == (4, -100)


@pytest.mark.parametrize(
    ("reading", "keys", "flags"),
    [
        ("-11,0,11,0", {}, {OVERLOAD}),
        ("11;0;0;11", {}, {OVERLOAD}),
        ("0,0,0,0", {"max_input": "-1 dBm"}, {OVERLOAD}),
        ("-81,0,-10,-91", {}, {NOISE_FLOOR}),
        ("0,0,-48,-48", {}, {UNLOCKED}),
        ("9.91E37,9.91E37,-60,-60", {}, {UNLOCKED, INVALID}),
        ("nan,0,0,0", {}, {INVALID}),
        ("1e9,0,0,0", {}, {INVALID}),
        ("0,0,0", {}, {INVALID}),
    ],
)
def test_a_doubtful_ratio_is_flagged_and_finite(reading, keys, flags):
    sample = voltmeter(reading, **keys)[0].read_ratio(1e9)
    assert sample.flags == flags
    assert abs(sample.ratio) < 10


def test_volts_are_not_taken_for_decibels():
    meter, script = voltmeter("0.1,0,0.1,0.1")
    script.replies["FORMAT?"] = "LINEAR,POLAR"
    with pytest.raises(InstrumentError, match="LINEAR"):
        meter.read_ratio(1e9)


def test_the_voltmeter_discards_a_late_reply():
    meter, script = voltmeter(["0,0,-1,-1", "0,0,-2,-2"])
    script.late = True
    with pytest.raises(InstrumentError, match="did not answer"):
        meter.ask(MEASURE)
    assert meter.read_ratio(1e9).test_dbm == -2


def power_meter(driver="keysight-epm", reading="+1.0E-003", **keys):
    replies = {
        "*IDN?": "ROHDE&SCHWARZ,NRP18S,1,2" if "nrp" in driver else "HEWLETT-PACKARD,E4419B,1,2",
        "STAT:OPER:COND?": ["16", "0"],
        "STAT:OPER:CAL:COND?": ["2", "0"],
        **dict.fromkeys(["READ1?", "READ2?", "INIT:IMM;:FETC?", "FETC?"], reading),
        **{f"UNIT{n}:POW?": "W" for n in ("", 1, 2)},
        **{f"SENS{n}:AVER:COUN?": "+4" for n in ("", 1, 2)},
    }
    meter, script = scripted(driver, replies, **keys)
    meter.configure(SWEEP)
    return meter, script


@pytest.mark.parametrize(
    ("driver", "keys", "tuning", "reading"),
    [
        ("keysight-epm", {"channel": "B"}, "SENS2:FREQ", ["READ2?"]),
        ("keysight-u2000", {}, "SENS:FREQ", ["INIT:IMM;:FETC?"]),
        ("rohde-schwarz-nrp", {}, "SENS:FREQ", ["INIT:IMM", "STAT:OPER:COND?", "FETC?"]),
    ],
)
def test_a_power_meter_hears_the_frequency_only_when_it_changes(driver, keys, tuning, reading):
    meter, script = power_meter(driver, **keys)
    assert meter.read_power(1e9) == (1e-3, frozenset())
    assert f"{tuning} 1000000000.0" in script.take()
    meter.read_power(1e9)
    assert script.take() == [*reading, "SYST:ERR?"]
    meter.read_power(2e9)
    assert script.take()[0] == f"{tuning} 2000000000.0"


@pytest.mark.parametrize(
    ("reading", "error", "watts", "flag"),
    [
        ("-2e-11", NO_ERROR, -2e-11, NOISE_FLOOR),
        ("9e-10", NO_ERROR, 9e-10, NOISE_FLOOR),
        ("0.11", NO_ERROR, 0.11, OVERLOAD),
        ("9.91E37", NO_ERROR, 0, INVALID),
        ("0.01", '-231,"Data questionable;Input Overload"', 0.01, OVERLOAD),
        ("0.01", '-231,"Data questionable;PLEASE ZERO"', 0.01, INVALID),
    ],
)
def test_a_doubtful_power_is_flagged(reading, error, watts, flag):
    meter, script = power_meter(reading=reading)
    meter.read_power(1e9)
    script.replies["SYST:ERR?"] = [error, NO_ERROR]
    assert meter.read_power(1e9) == (watts, {flag})


def test_another_error_of_a_power_meter_is_raised():
    meter, script = power_meter()
    meter.read_power(1e9)
    script.replies["SYST:ERR?"] = ['-230,"Data corrupt or stale"', NO_ERROR]
    with pytest.raises(InstrumentError, match="-230"):
        meter.read_power(1e9)


def test_an_epm_channel_is_set_up_again_in_case_the_other_one_reset_it():
    meter, script = power_meter(channel=2)
    set_up = ["INIT2:CONT OFF", "UNIT2:POW W", "SENS2:AVER ON", "SENS2:AVER:COUN 4"]
    assert commands(script) == ["*CLS", "*RST", *set_up]
    meter.read_power(1e9)
    assert commands(script) == [*set_up, "SENS2:FREQ 1000000000.0"]


def test_dbm_are_not_taken_for_watts():
    meter, script = power_meter()
    script.replies["UNIT1:POW?"] = "DBM"
    with pytest.raises(InstrumentError, match="DBM"):
        meter.read_power(1e9)


def test_zeroing_is_waited_for_and_checked():
    meter, script = power_meter("keysight-u2000")
    script.take()
    meter.zero()
    polls = ["STAT:OPER:CAL:COND?"] * 2
    assert script.take() == ["*CLS", "CAL:ZERO:AUTO ONCE;*OPC?", *polls, "SYST:ERR?"]
    script.replies["SYST:ERR?"] = ['-231,"Data questionable;ZERO ERROR"', NO_ERROR]
    with pytest.raises(InstrumentError, match="ZERO ERROR"):
        meter.zero()


def test_too_many_averages_are_refused_before_any_command():
    meter, script = power_meter()
    script.take()
    with pytest.raises(InputError, match="1,024"):
        meter.configure(SWEEP.model_copy(update={"averages": 1025}))
    assert script.heard == []


def test_the_11713a_is_only_written_to():
    switch, script = scripted("keysight-11713a", settle=0)
    switch.select("9", 1)
    switch.select("0", 0)
    assert (script.opening, script.heard) == ([], ["A9", "B0"])


def test_attenuation_is_added_before_any_is_removed():
    dial, script = scripted("keysight-11713a-attenuator", attenuator="Y", range="110 dB", settle=0)
    assert [dial.set(value) for value in (30, 40, 40, 110, 0)] == [30, 40, 40, 110, 0]
    assert script.heard == ["A56", "B78", "A8", "B567", "A5678", "B5678"]


def test_a_relay_that_does_not_follow_is_an_error():
    replies = {"*IDN?": "Agilent Technologies,11713B,1,2", "ROUT:CLOS? (@109)": "1"}
    switch, script = scripted("keysight-11713", replies, settle=0)
    switch.select("109", 1)
    assert script.take() == ["*CLS", "ROUT:CLOS (@109)", "SYST:ERR?", "ROUT:CLOS? (@109)"]
    with pytest.raises(InputError, match="no second bank"):
        switch.select("209", 1)
    with pytest.raises(InstrumentError, match="not with 0"):
        switch.select("109", 0)


@pytest.mark.parametrize(
    ("driver", "switch", "position"),
    [
        ("keysight-11713a", "12", 1),
        ("keysight-11713", "111", 1),
        ("mini-circuits-spdt", "A", 2),
        ("mini-circuits-spdt", "", 0),
        ("mini-circuits-sp4t", "C", 1),
    ],
)
def test_a_position_that_cannot_exist_is_refused(driver, switch, position):
    with pytest.raises(InputError, match="switch"):
        DRIVERS[driver].check_position(switch, position)


def box(model, prefix=""):
    replies = {"MN?": f"MN={model}", "SN?": "SN=123", "FIRMWARE?": "B3"}
    return {prefix + query: reply for query, reply in replies.items()}


@pytest.mark.parametrize("greeting", [[], [""], ["Welcome", ""]])
def test_a_mini_circuits_box_may_greet(greeting):
    replies = box("RC-2SP4T-A18") | {"SWPORT?": ["18", "130"], "SETP=130": "1"}
    switch, script = scripted("mini-circuits-sp4t", replies, greeting, settle=0)
    switch.select("b", 4)
    assert switch.identity == "Mini-Circuits,RC-2SP4T-A18,123,B3"
    assert (script.heard, script.endings) == (["SWPORT?", "SETP=130", "SWPORT?"], {"\r\n"})


@pytest.mark.parametrize(("answer", "cause"), [("0", "success"), ("1", "in state 0, not 2")])
def test_a_switch_that_does_not_move_is_an_error(answer, cause):
    replies = box("RC-2SPDT-A18") | {"SWPORT?": "0", "SETB=1": answer}
    switch, _ = scripted("mini-circuits-spdt", replies, settle=0)
    with pytest.raises(InstrumentError, match=cause):
        switch.select("B", 1)


def test_a_rudat_discards_a_late_reply():
    replies = box("RUDAT-13G-90", ":") | {":SETATT=12.5": "1", ":ATT?": "12.50"}
    dial, script = scripted("mini-circuits-rudat", replies)
    script.late = True
    with pytest.raises(InstrumentError, match="did not answer"):
        dial.set(12.5)
    assert dial.set(12.5) == 12.5


COMMANDED = {"command": "ATT {value}", "maximum": "60 dB"}


def test_a_commanded_dial_sends_plain_numbers_and_only_those_that_are_new():
    dial, script = scripted("commanded", **COMMANDED, termination="\r")
    assert [dial.set(value) for value in (10, 10, 1e-5, 0)] == [10, 10, 1e-5, 0]
    for beyond in (60.1, float("nan")):
        with pytest.raises(InputError, match="0 to 60"):
            dial.set(beyond)
    assert script.heard == ["ATT 10", "ATT 0.00001", "ATT 0"]
    assert (script.opening, script.endings, bool(dial.identity)) == ([], {"\r"}, True)


@pytest.mark.parametrize(("reply", "cause"), [("ATT1=11 dB", "went to 11"), ("1,10", "one number")])
def test_a_commanded_dial_is_read_back(reply, cause):
    replies = {"ID": "Acme 7", "ATT 20": "OK", "ATT 10": "OK", "ATT?": ["20.5", reply]}
    keys = {"query": "ATT?", "answers": True, "identify": "ID", "step": 0.5}
    dial, _ = scripted("commanded", replies, **COMMANDED, **keys)
    assert (dial.identity, dial.set(20.1)) == ("Acme 7", 20.5)
    with pytest.raises(InstrumentError, match=cause):
        dial.set(10)


def test_a_commanded_dial_stops_after_a_time_out():
    dial, script = scripted("commanded", {"ATT?": "10"}, **COMMANDED, query="ATT?")
    script.late = True
    for cause in ("did not answer", "late reply"):
        with pytest.raises(InstrumentError, match=cause):
            dial.set(10)


@pytest.mark.parametrize(
    "keys",
    [
        {"command": "ATT"},
        {"command": "ATT {value.__class__}"},
        {"command": "ATT {value} {0}"},
        {"command": "ATT {value}\nOUTP ON"},
        {"minimum": 60},
        {"step": "1 GHz"},
        {"step": -1},
    ],
)
def test_a_faulty_commanded_entry_is_refused(keys):
    with pytest.raises(ValidationError):
        entry_of("commanded", **COMMANDED | keys)
