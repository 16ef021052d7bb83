"""Keeps other sites away from the bench, and their content out of the page."""

from flask import Response, abort, request

__all__ = ["add_policies", "refuse_other_sites"]

_ALWAYS = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_OF_PAGE = "script-src 'self'; style-src 'self'; connect-src 'self'"
_OF_REPORT = "style-src 'unsafe-inline'"


def refuse_other_sites() -> None:
    port = request.environ["SERVER_PORT"]
    ending = "" if str(port) == "80" else f":{port}"
    # Any other name may be one that a foreign site has pointed at this machine.
    if request.host not in (f"127.0.0.1{ending}", f"localhost{ending}"):
        abort(403, "the bench answers only at the address that it printed")
    own = f"http://{request.host}"
    link_to_page = request.path == "/" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if request.headers.get("Origin", own) != own or (foreign and not link_to_page):
        abort(403, "the bench takes no requests from other sites")
    # A foreign form can post anything but JSON without asking first.
    if request.method == "POST" and request.mimetype != "application/json":
        abort(415, "the bench takes only JSON")


def add_policies(response: Response) -> Response:
    allowed = _OF_REPORT if request.endpoint == "report" else _OF_PAGE
    response.headers["Content-Security-Policy"] = f"{_ALWAYS}; img-src data:; {allowed}"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cache-Control"] = "no-store"
    return response
