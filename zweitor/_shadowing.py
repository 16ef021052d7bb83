"""Zweitor's packages have common names; this says so when a user's file hides one of them."""

import sys
from importlib.util import find_spec
from pathlib import Path


def _check() -> None:
    home = Path(__file__).resolve().parents[1]
    for package in ("measure", "calibration", "drivers", "procedures", "sim_configs"):
        loaded = sys.modules.get(package)
        spec = None if loaded else find_spec(package)
        origin = getattr(loaded, "__file__", None) or (spec and spec.origin)
        if origin and Path(origin).resolve().parent != home / package:
            raise ImportError(
                f"{origin} hides Zweitor's own package {package!r}. "
                "Rename it, or start Python from another folder."
            )


_check()
