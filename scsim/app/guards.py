"""Who may use the app: a page of its own, under its own name, that holds its key.

Any site that is open in the same browser can send requests to loopback, and by pointing its own
name there (DNS rebinding) could read the answers. Other users of the machine can reach it too.
"""

import hmac

from flask import Request

#: The page runs only its own files, fetches from nowhere else, and cannot be framed.
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def refusal(request: Request, key: str, port: int) -> str | None:
    """Why the request is refused, or None if it is not."""
    names = ("127.0.0.1", "localhost")
    hosts = [f"{name}:{port}" for name in names] + [*names] * (port == 80)
    host = request.headers.get("Host", "").lower()
    if host not in hosts:
        return "The app answers only at the address that scsim printed."
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        return "The app does not answer other sites."
    given, _, rest = request.path.removeprefix("/").partition("/")
    # The address may be followed as a link from elsewhere, as from a notebook.
    opens_the_page = not rest and request.headers.get("Sec-Fetch-Dest") == "document"
    from_here = request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    if not (from_here or opens_the_page):
        return "The app does not answer other sites."
    if not hmac.compare_digest(given.encode(errors="replace"), key.encode()):
        return "This address lacks the app's key. Open the whole address that scsim printed."
    return None
