"""The page as one file, with the run inside it."""

import json

from protocol.messages.orders import OrderClosed, OrderPlaced
from skybid.analysis.archive import Archive
from skybid.analysis.story import stories_of
from skybid.run_folder import RunFolder
from skybid.web import content
from skybid.web.holder_feed import HolderFeed

_MAX_STORIES = 1000

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"


def report_page(folder: RunFolder, extras: content.Extras = content.NO_EXTRAS) -> str:
    """The viewer as one HTML text that holds the run, and the stories of its orders."""
    with Archive(folder.log_path) as log:
        last = log.last_seq()
        seq = 0
        feed = HolderFeed()
        chunks = list[str]()
        while seq < last or not chunks:
            chunk, seq = content.events_json(folder, log, feed, seq)
            chunks.append(chunk)
        stories = json.dumps(stories_of(folder, log, _worth_telling(log)))
    parts = {
        "facts": json.dumps(content.facts(folder) | {"isLive": False, "offeredTiles": None}),
        "results": json.dumps(content.results(folder, extras)),
        "streets": content.streets_json(folder, extras),
        "stories": stories,
        "chunks": f"[{','.join(chunks)}]",
    }
    data = "{" + ",".join(f'"{name}": {text}' for name, text in parts.items()) + "}"
    data = data.replace("<", "\\u003c")  # No id can then end the element.
    leaflet = content.leaflet_path()
    paths = [
        content.plotly_path(),
        leaflet / "leaflet.js",
        *(content.STATIC / name for name in content.SCRIPTS),
    ]
    code = "".join(f"<script>{path.read_text(encoding='utf-8')}</script>" for path in paths)
    sheets = leaflet / "leaflet.css", content.STATIC / "page.css"
    style = "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
    head = f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><style>{style}</style>'
    return content.page(head, f'<script id="run" type="application/json">{data}</script>{code}')


def _worth_telling(log: Archive) -> list[str]:
    """Those that went wrong come first."""
    went_well: dict[str, bool] = {}
    for message in log.messages(types=["order_placed", "order_closed"]):
        match body := message.body:
            case OrderPlaced():
                went_well.setdefault(body.order.id, False)
            case OrderClosed():
                went_well[body.order] = body.status == "on_time"
    return sorted(went_well, key=went_well.__getitem__)[:_MAX_STORIES]
