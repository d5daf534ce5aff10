"""How far a slow request has come, for the page that is waiting for its answer."""

from fastapi import APIRouter, Request, Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from daq.progress import TaskWatcher, watching
from daq.web.replies import reply

router = APIRouter()


class ProgressMiddleware:
    """Watches the tasks of each request that has a header `Progress-Id`, until it is answered."""

    def __init__(self, app: ASGIApp, watchers: dict[str, TaskWatcher]) -> None:
        self._app, self._watchers = app, watchers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        name = Headers(scope=scope).get("progress-id", "") if scope["type"] == "http" else ""
        with watching() as watcher:
            if name:
                self._watchers[name] = watcher
            try:
                await self._app(scope, receive, send)
            finally:
                self._watchers.pop(name, None)


@router.get("/progress/{name}")
async def progress(request: Request, name: str) -> Response:
    """Return how far the request has come that was sent with the header `Progress-Id: NAME`.

    The answer has the words for the `task`, and the `share` that is done, from 0 to 1. Each is null
    if it is not known.
    """
    watcher: TaskWatcher | None = request.app.state.watchers.get(name)
    task, share = (watcher and watcher.current()) or (None, None)
    return reply({"task": task and task.words, "share": share})
