"""A short cut for the commonest request, the lookup of a small function: Flask would double its time.

It takes only the successes. Every other request, and every failure, goes the usual way.
"""

import contextlib
import re
from collections.abc import Iterable
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from revatlas.engine.request import Request
from revatlas.server import guards, replies
from revatlas.server.service import Service

_LONGEST_QUERY = 300
_RANK_LABEL = re.compile(r"2\.[1-4]\.[0-9]{1,14}|3\.[1-3]\.[0-9]{1,29}")


def small_lookup(environ: WSGIEnvironment) -> dict[str, str] | None:
    """Return the query of a request that looks up one whole function of up to 5 bits or 3 trits, by label or list."""
    query = environ.get("QUERY_STRING", "")
    if (environ["REQUEST_METHOD"], environ["PATH_INFO"]) != ("GET", "/api/v1/lookup") or len(query) > _LONGEST_QUERY:
        return None
    given = dict(pairs := parse_qsl(query, keep_blank_values=True))
    if "function" not in given or len(pairs) != 1 + ("scenario" in given):
        return None
    outputs = given["function"].split(",")
    is_list = 1 < len(outputs) <= 32 and {*outputs} == {*map(str, range(len(outputs)))}
    return given if is_list or _RANK_LABEL.fullmatch(given["function"]) else None


def with_short_cut(app: WSGIApplication, site: Service, rules: guards.Access) -> WSGIApplication:
    def reply_to(given: dict[str, str]) -> tuple[bytes, list[tuple[str, str]]]:
        asked = Request(given.get("scenario"))
        answer = site.stored(site.read(given["function"], asked), asked)
        body = "".join(replies.answer_json(answer)).encode()
        own = [("Content-Type", "application/json"), ("Content-Length", str(len(body)))]
        caching = ("Cache-Control", replies.LASTING if site.is_final(answer) else guards.UNCACHED)
        return body, [*own, caching, *guards.HEADERS.items()]

    def respond(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if (given := small_lookup(environ)) and guards.may_read(environ, rules):
            # The application meets the same fault again, and has the words and the log for it.
            with contextlib.suppress(Exception):
                body, headers = reply_to(given)
                start_response("200 OK", headers)
                return [body]
        return app(environ, start_response)

    return respond
