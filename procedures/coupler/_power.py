"""Reading power meters over a sweep."""

from collections.abc import Mapping

from drivers.detector import PowerDetector
from procedures.channels import Channel, Sheet, part
from procedures.coupler._bounds import Span, amplitude
from procedures.on_test_set import OnTestSet
from procedures.steps import Reading, Step

_NOISE_MARGIN = 10  # The meters' own rule for a reading that is clear of the noise.


class PowerProcedure(OnTestSet):
    """Each channel is one meter. All are read in a single sweep, so that they see one level."""

    reads = "power"

    def meters(self) -> Mapping[str, str | None]:
        """The name of each channel's meter."""
        return {"power": self.test_set.detector}

    def acquire(self, step: Step) -> Reading:
        channels, names = self.channels(step), self.meters()
        meters = [self.rig.instrument(names[x.name], PowerDetector) for x in channels]
        f, points = self.rig.sweep(lambda frequency: [x.read_power(frequency) for x in meters])
        sheet = Sheet()
        for channel, meter, samples in zip(
            channels, meters, zip(*points, strict=True), strict=True
        ):
            sheet.put(channel.name, [sample.watts for sample in samples], "W")
            floor = 1e-3 * 10 ** (float(meter.settings["noise_floor_dbm"]) / 10)
            sheet.put(part(channel, "noise"), [floor] * f.size, "W")
            sheet.flag(channel, [sample.flags for sample in samples])
        return sheet.reading(step.name, f)

    def wave(self, reading: Reading, name: str) -> Span:
        """The amplitude at one meter, within its accuracy and noise."""
        floor = _NOISE_MARGIN * reading.values.get(part(Channel(name), "noise"), 0)
        return amplitude(reading.values[name], floor, self.test_set.meter_accuracy)
