"""What all HTML pages share: escaped text, and figures inside the page."""

import base64
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from measure.output import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_page(template: str, contents: dict[str, Any], path: Path) -> None:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("zweitor", "_templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(contents)
    with replacing(path) as draft:
        draft.write_bytes(page.encode(errors="replace"))


def embedded(figure: "Figure") -> str:
    import matplotlib

    drawing = io.BytesIO()
    # Text as text rather than as outlines halves the size of the page and the time to make it.
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(
            drawing,
            format="svg",
            dpi=150,
            metadata={"Date": None, "Creator": None, "Type": None, "Format": None},
        )
    svg = drawing.getvalue()
    return "data:image/svg+xml;base64," + base64.b64encode(svg[svg.index(b"<svg") :]).decode()
