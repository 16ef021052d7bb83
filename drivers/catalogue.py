"""The drivers, under the names that bench files use."""

from drivers._plugins import DriverTable
from drivers.detector.hp_8508a import Hp8508a
from drivers.detector.keysight_pna_receivers import KeysightPnaReceivers
from drivers.detector.keysight_power import KeysightEpm, KeysightU2000
from drivers.detector.rohde_schwarz_nrp import RohdeSchwarzNrp
from drivers.dial.commanded import CommandedDial
from drivers.dial.keysight_11713 import Keysight11713aAttenuator, Keysight11713Attenuator
from drivers.dial.mini_circuits_rudat import MiniCircuitsRudat
from drivers.generator.keysight_mxg import KeysightMxg
from drivers.generator.rohde_schwarz_smb import RohdeSchwarzSmb
from drivers.instrument import Instrument
from drivers.receiver.keysight_x_series import KeysightXSeries
from drivers.receiver.rohde_schwarz_fsv import RohdeSchwarzFsv
from drivers.switch.keysight_11713 import Keysight11713, Keysight11713a
from drivers.switch.mini_circuits import MiniCircuitsSp4t, MiniCircuitsSpdt
from drivers.tuner.maury_mt986 import MauryMt986
from drivers.vna.copper_mountain import CopperMountain
from drivers.vna.hp_8753 import Hp8753
from drivers.vna.identified import IdentifiedVna
from drivers.vna.keysight_ena import KeysightEna
from drivers.vna.keysight_pna import KeysightPna
from drivers.vna.librevna import LibreVna
from drivers.vna.nanovna import NanoVna
from drivers.vna.rohde_schwarz import RohdeSchwarzZnb, RohdeSchwarzZva

__all__ = ["DRIVERS"]

_BUILT_IN: dict[str, type[Instrument]] = {
    "commanded": CommandedDial,
    "copper-mountain": CopperMountain,
    "hp-8508a": Hp8508a,
    "hp-8753": Hp8753,
    "keysight-11713": Keysight11713,
    "keysight-11713-attenuator": Keysight11713Attenuator,
    "keysight-11713a": Keysight11713a,
    "keysight-11713a-attenuator": Keysight11713aAttenuator,
    "keysight-ena": KeysightEna,
    "keysight-epm": KeysightEpm,
    "keysight-mxg": KeysightMxg,
    "keysight-pna": KeysightPna,
    "keysight-pna-receivers": KeysightPnaReceivers,
    "keysight-u2000": KeysightU2000,
    "keysight-x-series": KeysightXSeries,
    "librevna": LibreVna,
    "maury-mt986": MauryMt986,
    "mini-circuits-rudat": MiniCircuitsRudat,
    "mini-circuits-sp4t": MiniCircuitsSp4t,
    "mini-circuits-spdt": MiniCircuitsSpdt,
    "nanovna": NanoVna,
    "rohde-schwarz-fsv": RohdeSchwarzFsv,
    "rohde-schwarz-nrp": RohdeSchwarzNrp,
    "rohde-schwarz-smb": RohdeSchwarzSmb,
    "rohde-schwarz-znb": RohdeSchwarzZnb,
    "rohde-schwarz-zva": RohdeSchwarzZva,
    "vna": IdentifiedVna,
}

DRIVERS = DriverTable(_BUILT_IN)
