"""Who gets in: this computer's browser, at our own address, with the token. It stands before every other route."""

import secrets
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any

from fastapi.requests import HTTPConnection
from fastapi.responses import PlainTextResponse

from calib.app.folder.intake import too_large
from calib.phrases import LANGUAGES, phrase, translate
from calib.readings.files.limits import MAX_FILE_MB

HOST = "127.0.0.1"
# The reader's limit, and room for the form that carries the files.
MOST_BYTES = (MAX_FILE_MB + 1) * 1_000_000

_Message = MutableMapping[str, Any]
_Receive = Callable[[], Awaitable[_Message]]
_Send = Callable[[_Message], Awaitable[None]]

# Not a message: the browser is to ask nothing of any other host. Vue compiles its templates in the page.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; font-src 'self' data:; connect-src 'self' ws://{host}; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'self'"
)


class Guard:
    def __init__(self, app: Callable[[Any, _Receive, _Send], Awaitable[None]], port: int) -> None:
        self.app, self._token = app, secrets.token_urlsafe(32)
        self.address = f"http://{HOST}:{port}/?token={self._token}"
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
        # A browser does not tell cookies apart by port, and two sites may be open at once.
        self._cookie = f"calib-{port}"

    async def __call__(self, scope: _Message, receive: _Receive, send: _Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        if refusal := self._refusal(request):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close"})  # Before the handshake, this is a 403.
            text = "\n\n".join(translate(refusal[1], language) for language in LANGUAGES)
            return await PlainTextResponse(text, refusal[0])(scope, receive, send)
        added = {
            "content-security-policy": _POLICY.format(host=request.headers["host"]),
            "referrer-policy": "same-origin",
            "x-content-type-options": "nosniff",
        }
        if self._is_token(request.query_params.get("token")):
            added["set-cookie"] = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"

        async def send_with_headers(message: _Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    *message.get("headers", ()),
                    *((k.encode(), v.encode()) for k, v in added.items()),
                ]
            await send(message)

        # No proxy stands before us, and NiceGUI would build its links from what these say.
        scope["headers"] = [(key, value) for key, value in scope["headers"] if not key.startswith(b"x-forwarded-")]
        return await self.app(scope, receive, send_with_headers)

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())

    def _refusal(self, request: HTTPConnection) -> tuple[int, str] | None:
        headers, in_address = request.headers, self._is_token(request.query_params.get("token"))
        hosts, own = headers.getlist("host"), f"http://{headers.get('host')}"
        # A page on another port counts as the same site, so its images and scripts would come with our cookie.
        embedded = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not in_address
        if len(hosts) != 1 or hosts[0] not in self._hosts or set(headers.getlist("origin")) - {own} or embedded:
            return 403, phrase("Only the app's own pages may ask this. Open the address that `calib app` printed.")
        if not (in_address or self._is_token(request.cookies.get(self._cookie))):
            return 401, phrase("Open the whole address that `calib app` printed. It is new at each start.")
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal():
            return 411, phrase("An upload must say how long it is.")
        if int(length) > MOST_BYTES:
            return 413, too_large()
        return None
