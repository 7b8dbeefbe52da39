"""Refuses a request's body once it is too long, however it is sent."""

from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_MAX_BODY_BYTES = 2**16


class BodyLimit:
    """ASGI middleware. It counts the bytes as they come, since a chunked body states no length."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on, and count its body as the application reads it."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        is_too_long = int(dict(scope["headers"]).get(b"content-length", 0)) > _MAX_BODY_BYTES
        body = bytearray()
        has_more = True
        while has_more and not is_too_long:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            has_more = message.get("more_body", False)
            is_too_long = len(body) > _MAX_BODY_BYTES
        if is_too_long:
            refusal = JSONResponse({"detail": f"The limit is {_MAX_BODY_BYTES:,} bytes."}, 413)
            return await refusal(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, receive_again, send)
