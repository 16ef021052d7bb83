"""What the page can ask for."""

import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, render_template, request, send_from_directory
from pydantic import ValidationError, validate_call
from werkzeug.exceptions import HTTPException

from measure.errors import ZweitorError, ZweitorWarning
from zweitor._web.guard import add_policies, refuse_other_sites
from zweitor._web.workplace import Workplace

__all__ = ["application"]

_STATIC = Path(__file__).parent / "static"
# Windows's registry may call a script plain text, which a browser then refuses to run.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_MAX_REQUEST_BYTES = 100_000


def application(workplace: Workplace) -> Flask:
    app = Flask(__name__, static_folder=None, template_folder="../_templates")
    app.config["MAX_CONTENT_LENGTH"] = _MAX_REQUEST_BYTES
    app.before_request(refuse_other_sites)
    app.after_request(add_policies)
    one_at_a_time = threading.Lock()
    actions: dict[str, Callable[..., dict[str, Any]]] = {
        action.__name__: validate_call(action) for action in workplace.actions
    }

    @app.get("/")
    def page() -> str:
        with one_at_a_time:
            return render_template("bench.html", **workplace.page())

    @app.get("/static/<name>")
    def asset(name: str) -> Response:
        return send_from_directory(_STATIC, name, mimetype=_TYPES.get(Path(name).suffix))

    @app.get("/readings.csv")
    def readings() -> Response:
        with one_at_a_time:
            headers = {"Content-Disposition": "attachment; filename=readings.csv"}
            return Response(workplace.readings(), mimetype="text/csv", headers=headers)

    @app.get("/report")
    def report() -> bytes:
        with one_at_a_time:
            return workplace.report()

    @app.post("/do/<name>")
    def act(name: str) -> dict[str, Any]:
        if name not in actions:
            abort(404, "the bench has no such action")
        if not isinstance(arguments := request.get_json(), dict):
            abort(400, "a JSON object is expected")
        with one_at_a_time, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ZweitorWarning)
            reply = actions[name](**arguments)
        doubts = (str(x.message) for x in caught if issubclass(x.category, ZweitorWarning))
        return reply | {"warnings": list(dict.fromkeys(doubts))}

    @app.errorhandler(ZweitorError)
    @app.errorhandler(OSError)
    def refused(error: Exception) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 400

    @app.errorhandler(ValidationError)
    def malformed(error: ValidationError) -> tuple[dict[str, str], int]:
        first = error.errors()[0]
        return {"error": f"{'.'.join(map(str, first['loc']))}: {first['msg']}"}, 400

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> tuple[dict[str, str], int]:
        return {"error": error.description or error.name}, error.code or 500

    return app
