"""The Flask application."""

from flask import Blueprint, Flask, Response, current_app, jsonify, request
from werkzeug.exceptions import HTTPException

from revatlas.atlas import Atlas
from revatlas.synth.errors import InputError, NotStoredError, RevatlasError, quoted
from revatlas.synth.limits import HTTP

api = Blueprint("api", __name__)


def create_app(atlas: Atlas) -> Flask:
    app = Flask(__name__)
    app.extensions["atlas"] = atlas
    app.register_blueprint(api)
    app.register_error_handler(HTTPException, lambda error: _error(error.description, error.code))
    app.register_error_handler(InputError, lambda error: _error(str(error), 400))
    app.register_error_handler(NotStoredError, lambda error: _error(str(error), 404))
    app.register_error_handler(RevatlasError, _store_fault)
    return app


def _error(message: str, status: int) -> tuple[Response, int]:
    return jsonify(error=message), status


def _store_fault(error: RevatlasError) -> tuple[Response, int]:
    # The message names a path on the server, so only the log gets it.
    current_app.logger.error("%s", error)
    return _error("the store cannot answer; the server's log says why.", 503)


def _atlas() -> Atlas:
    atlas: Atlas = current_app.extensions["atlas"]
    return atlas


@api.get("/healthz")
def healthz() -> Response:
    return jsonify(status="ok")


@api.get("/api/v1/lookup")
def lookup() -> Response:
    function = _atlas()._engine.read(request.args.get("function", ""), HTTP).function(HTTP)
    return jsonify(_atlas().stored(function, request.args.get("scenario")).to_dict())


@api.get("/api/v1/stats")
def stats() -> Response:
    lines = request.args.get("lines", type=int)
    if lines is None and "lines" in request.args:
        raise InputError(f"lines is a whole number, not {quoted(request.args['lines'])}.")
    return jsonify(_atlas().stats(request.args.get("scenario"), lines, build=False).to_dict())
