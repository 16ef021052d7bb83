"""A table of drivers to which other packages add through an entry point."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from drivers.instrument import Instrument
from measure.errors import InputError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

__all__ = ["DriverTable"]

_GROUP = "zweitor.drivers"


class DriverTable(Mapping[str, type[Instrument]]):
    """The built-in drivers come first and keep their names. Another is imported when asked for."""

    def __init__(self, built_in: Mapping[str, type[Instrument]]) -> None:
        self._built_in = built_in

    def __contains__(self, name: object) -> bool:
        return name in self._built_in or name in self._offered

    def __iter__(self) -> Iterator[str]:
        yield from self._built_in
        yield from self._offered

    def __len__(self) -> int:
        return len(self._built_in) + len(self._offered)

    def __getitem__(self, name: str) -> type[Instrument]:
        if name in self._built_in:
            return self._built_in[name]
        point, *rivals = self._offered[name]
        what = f"the driver {name!r} of the package {_package(point)}"
        if rivals:
            raise InputError(f"{what} has the same name as one of {_package(rivals[0])}")
        try:
            driver = point.load()
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{what} cannot be loaded from {point.value}: {cause}") from error
        if not (isinstance(driver, type) and issubclass(driver, Instrument)):
            raise InputError(f"{what} is no subclass of drivers.instrument.Instrument")
        if missing := sorted(getattr(driver, "__abstractmethods__", ())):
            raise InputError(f"{what} lacks {', '.join(missing)}")
        return driver

    @cached_property
    def _offered(self) -> dict[str, list["EntryPoint"]]:
        from importlib.metadata import entry_points

        offered: dict[str, list[EntryPoint]] = {}
        for point in entry_points(group=_GROUP):
            if point.name.lower() not in self._built_in:
                offered.setdefault(point.name.lower(), []).append(point)
        return offered


def _package(point: "EntryPoint") -> str:
    return point.dist.name if point.dist else point.module
