"""An amplifier's design as facts, tables and files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from measure.amplifiers import Amplifier
from measure.circuit import Component
from measure.comments import SIMULATED
from measure.formats import write
from measure.grid import describe_band
from measure.output import replacing
from measure.provenance import software
from measure.units import format_quantity
from zweitor._page import embedded, write_page
from zweitor._plots.design import plot_circuit, plot_response

_FILES = ("amplifier.s2p", "amplifier.html", "amplifier.yaml", "amplifier-device.s2p")
_UNITS = {"r": "ohm", "l": "H", "c": "F", "impedance": "ohm", "delay": "s"}
_TABLE_ROWS = 9


def save_design(amplifier: Amplifier, folder: str | Path) -> list[Path]:
    """Write the response, the report, the circuit as YAML and the device that it names."""
    import yaml

    paths = response, page, circuit, device = design_files(Path(folder))
    parts = [
        _as_written(x) if isinstance(x, Component) else device.name for x in amplifier.circuit.parts
    ]
    notes = [amplifier.goal, *(f"warning: {x}" for x in amplifier.warnings)]
    text = "".join(f"# {''.join(filter(str.isprintable, x))}\n" for x in notes)
    text += yaml.safe_dump(parts, default_flow_style=None, sort_keys=False, width=200)
    write_page("design.html", _contents(amplifier), page)
    write(amplifier.response, response)
    write(amplifier.device, device)
    with replacing(circuit) as draft:
        draft.write_bytes(text.encode())
    return paths


def design_files(folder: Path) -> list[Path]:
    return [folder / name for name in _FILES]


def design_facts(amplifier: Amplifier) -> dict[str, Any]:
    """Plain values for JSON. What is infinite or unknown is None."""
    band, nf = amplifier.in_band, amplifier.nf_db
    return {
        "goal": amplifier.goal,
        "simulated": SIMULATED in band.comments,
        "z0_ohm": band.common_z0,
        "components": [
            {"role": role, **part.model_dump(exclude_none=True)}
            for role, part in _by_role(amplifier)
            if part
        ],
        "frequency_hz": band.f.tolist(),
        "gain_db": amplifier.gain_db.tolist(),
        "nf_db": None if nf is None else nf.tolist(),
        "s11_mag": np.abs(band.s[:, 0, 0]).tolist(),
        "s22_mag": np.abs(band.s[:, 1, 1]).tolist(),
        "stable": amplifier.stable,
        "least_k": amplifier.least_k if np.isfinite(amplifier.least_k) else None,
        "warnings": list(amplifier.warnings),
    }


def component_table(amplifier: Amplifier) -> list[list[str]]:
    """From port 1 to port 2, with the names in the first row."""
    rows = [["No.", "Role", "Part"]]
    for number, (role, part) in enumerate(_by_role(amplifier), start=1):
        text = str(part) if part else amplifier.device.name
        if part and part.delay:
            centre = sum(amplifier.band) / 2
            text += f" ({360 * centre * part.delay:.1f} deg at {format_quantity(centre, 'Hz')})"
        rows.append([str(number), role, text])
    return rows


def response_table(amplifier: Amplifier) -> list[list[str]]:
    """A few points of the band, with the names in the first row."""
    band = amplifier.in_band
    columns = {"Gain": amplifier.gain_db, "Noise figure": amplifier.nf_db}
    columns |= {"S11": band.s_db[:, 0, 0], "S22": band.s_db[:, 1, 1]}
    known = {name: column for name, column in columns.items() if column is not None}
    rows = [["Frequency", *known]]
    for point in np.unique(np.linspace(0, band.f.size - 1, _TABLE_ROWS).round().astype(int)):
        cells = (f"{x[point]:.3f} dB" if x[point] > -80 else "< -80 dB" for x in known.values())
        rows.append([describe_band(band.f[[point]]), *cells])
    return rows


def stability_in_words(amplifier: Amplifier) -> str:
    f, k = amplifier.response.f, amplifier.least_k
    verdict = "Unconditionally stable" if amplifier.stable else "Not unconditionally stable"
    span = f"{'from' if f[0] < f[-1] else 'at'} {describe_band(f)}"
    least = f" (least K {k:.3f})" if np.isfinite(k) else ""
    return f"{verdict} {span}{least}. The data says nothing of other frequencies."


def _by_role(amplifier: Amplifier) -> Iterator[tuple[str, Component | None]]:
    yield from (("input match", x) for x in amplifier.input_match)
    yield from (("input stabiliser", x) for x in amplifier.input_stabiliser)
    yield "device", None
    yield from (("output stabiliser", x) for x in amplifier.output_stabiliser)
    yield from (("output match", x) for x in amplifier.output_match)


def _as_written(part: Component) -> dict[str, Any]:
    values = part.model_dump(exclude_none=True)
    return {
        key: format_quantity(x, _UNITS[key]) if key in _UNITS else x for key, x in values.items()
    }


def _contents(amplifier: Amplifier) -> dict[str, Any]:
    response = amplifier.response
    return {
        "title": response.name[:1].upper() + response.name[1:],
        "simulated": SIMULATED in response.comments,
        "goal": amplifier.goal,
        "z0": response.common_z0,
        "warnings": amplifier.warnings,
        "components": component_table(amplifier),
        "table": response_table(amplifier),
        "stability": stability_in_words(amplifier),
        "has_noise": amplifier.nf_db is not None,
        "uncertainty": response.uncertainty,
        "circuit": embedded(plot_circuit(amplifier)),
        "response": embedded(plot_response(amplifier)) if response.f[0] < response.f[-1] else None,
        "comments": [x for x in amplifier.device.comments if x != SIMULATED],
        "software": software(),
    }
