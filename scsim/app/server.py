"""The web server: the page's files, questions for the workers, and what is kept."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Response, abort, current_app, request, send_from_directory
from werkzeug.exceptions import HTTPException

from optimizer.model.errors import InputError
from scsim.app.answers import Question
from scsim.app.guards import HEADERS, refusal
from scsim.app.jobs import WORKER_OF_TOPIC, Jobs
from scsim.app.uploads import Upload
from scsim.app.workspace import Project, Workspace
from scsim.files.network.loading import examples
from scsim.files.tables.limits import MOST_FILE_BYTES
from scsim.version import __version__

GIVEN = "given"  # the id of the network that the app was started with
_EXAMPLES = {
    "china": "Example: the case of Shu et al. 2016",
    "us": "Example: stock, hazards and rerouting",
    "europe": "Example: hubs, suppliers and measures to buy",
    "importer": "Example: ocean lanes, two ports and a peak, day by day",
}
_STATIC = Path(__file__).parent / "static"
_SHARED_WITH_REPORTS = Path(__file__).parents[1] / "report" / "templates"
_SHARED = ("map.js", "map.css", "page.css", "answers.css")
# Not left to the system, since Windows' registry may call a script plain text.
_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".svg": "image/svg+xml",
}
_MOST_QUESTION_BYTES = 10_000_000
_POLL_SECONDS = 0.3  # how long a request waits for news, and so how often progress is shown
_MOST_ALTERNATIVES = 90  # leaves `compare` room for the baseline and the network's own

routes = Blueprint("app", __name__)


@dataclass
class Session:
    """One run of the app."""

    key: str
    port: int
    jobs: Jobs
    workspace: Workspace
    given: Project | None = None

    def project(self, id_: str) -> Project:
        """The page names a network by an id that it was offered, and never by a path."""
        if id_ == GIVEN and self.given:
            return self.given
        if id_ in examples():
            return self.workspace.project(id_)
        if (upload := Upload.find(self.workspace, id_)) and upload.card():
            return self.workspace.project(str(upload.tables))
        abort(404, "there is no such network")

    def upload(self, id_: str) -> Upload:
        return Upload.find(self.workspace, id_) or abort(404, "there is no such import")


def web_app(session: Session) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["session"] = session
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.register_blueprint(routes, url_prefix=f"/{session.key}")

    @app.before_request
    def guard() -> Response | None:
        reason = refusal(request, session.key, session.port)
        return Response(reason, 403, mimetype="text/plain") if reason else None

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    app.register_error_handler(InputError, lambda error: ({"errors": error.problems}, 400))
    app.register_error_handler(OSError, lambda error: ({"errors": [str(error)]}, 500))
    app.register_error_handler(HTTPException, lambda e: ({"errors": [e.description]}, e.code))
    return app


def _session() -> Session:
    return current_app.config["session"]


def _body() -> Question:
    request.max_content_length = _MOST_QUESTION_BYTES
    try:
        return Question(request.get_json())
    except RecursionError:
        raise InputError("the request is nested too deeply") from None


@routes.get("/")
@routes.get("/<name>")
def page(name: str = "index.html") -> Response:
    folder = _SHARED_WITH_REPORTS if name in _SHARED else _STATIC
    return send_from_directory(folder, name, mimetype=_TYPES.get(Path(name).suffix))


@routes.get("/api/start")
def start() -> dict[str, Any]:
    """What there is to open."""
    session = _session()
    given = {"id": GIVEN, "name": "Your network", "size": "The one that scsim was started with"}
    cards = {upload.id: upload.card() for upload in Upload.finished(session.workspace)}
    return {
        "version": __version__,
        "given": session.given and GIVEN,
        "networks": [
            *([given] if session.given else []),
            *(card | {"id": id_} for id_, card in cards.items() if card),
            *({"id": name, "name": name, "size": _EXAMPLES[name]} for name in examples()),
        ],
        "most_file_bytes": MOST_FILE_BYTES,
    }


@routes.post("/api/jobs")
def ask() -> dict[str, Any]:
    session, body = _session(), _body()
    topic, about = body.choice("topic", WORKER_OF_TOPIC), body.text("about")
    subject = session.upload(about) if topic == "import" else session.project(about)
    job = session.jobs.ask(body.text("tab"), topic, subject, body.part("question").given)
    return session.jobs.news(job.number, 0, 0) or abort(404, "there is no such job")


@routes.get("/api/jobs/<int:number>")
def news(number: int) -> dict[str, Any]:
    seen = max(request.args.get("seen", 0, type=int), 0)
    return _session().jobs.news(number, seen, _POLL_SECONDS) or abort(404, "there is no such job")


@routes.delete("/api/jobs/<int:number>")
def cancel(number: int) -> dict[str, Any]:
    _session().jobs.cancel(number)
    return {}


@routes.get("/api/networks/<id_>/study")
def study(id_: str) -> dict[str, Any]:
    return _session().project(id_).study()


@routes.put("/api/networks/<id_>/working")
def keep_working(id_: str) -> dict[str, Any]:
    with _session().project(id_).changing_study() as study:
        study["working"] = _body().given
    return {}


@routes.put("/api/networks/<id_>/alternatives")
def keep_alternative(id_: str) -> dict[str, Any]:
    """Add an alternative, or put it in the place of the one that it `replaces`."""
    body = _body()
    name, replaced = body.alternative_name(), body.text("replaces", "")
    kept = {"name": name, "changes": body.texts("changes"), "design": body.text("design", "")}
    with _session().project(id_).changing_study() as study:
        names = [each["name"] for each in study["alternatives"]]
        if name.casefold() in (other.casefold() for other in names if other != replaced):
            raise InputError(f"there is already an alternative called {name}; choose another name")
        if replaced in names:
            study["alternatives"][names.index(replaced)] = kept
        elif len(names) >= _MOST_ALTERNATIVES:
            raise InputError(f"at most {_MOST_ALTERNATIVES} alternatives are kept; delete one")
        else:
            study["alternatives"].append(kept)
        study["hidden"] = sorted({*study["hidden"], replaced} - {""})
    return study


@routes.delete("/api/networks/<id_>/alternatives")
def drop_alternative(id_: str) -> dict[str, Any]:
    name = _body().text("name")
    with _session().project(id_).changing_study() as study:
        study["alternatives"] = [each for each in study["alternatives"] if each["name"] != name]
        study["hidden"] = sorted({*study["hidden"], name})
    return study


@routes.get("/api/networks/<id_>/downloads/<name>")
def download(id_: str, name: str) -> Response:
    """Always as an attachment: a report's scripts must not run as a part of the app."""
    plain_name = re.sub(r"-[0-9a-f]{12}(?=\.\w+$)", "", name)
    folder = _session().project(id_).folder / "downloads"
    return send_from_directory(folder, name, as_attachment=True, download_name=plain_name)


@routes.post("/api/imports")
def new_import() -> dict[str, Any]:
    return {"id": Upload.new(_session().workspace).id}


@routes.put("/api/imports/<id_>/files")
def add_file(id_: str) -> dict[str, Any]:
    upload = _session().upload(id_)
    upload.add(request.args.get("name", ""), request.stream, request.content_length or 0)
    return {"files": list(upload.files())}


@routes.delete("/api/imports/<id_>/files")
def remove_file(id_: str) -> dict[str, Any]:
    upload = _session().upload(id_)
    upload.remove(request.args.get("name", ""))
    return {"files": list(upload.files())}
