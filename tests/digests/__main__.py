"""Renews the pinned digests: python -m tests.digests"""

import json
import sys

import skybid
from tests.digests.evenings import EVENINGS, PINNED_PATH, fly, read_pinned

pinned = read_pinned()
flown = {name: fly(name) for name in EVENINGS}
changed = [name for name in flown if pinned["evenings"].get(name, flown[name]) != flown[name]]
for name in changed:
    print(f"{name}: {pinned['evenings'][name]} -> {flown[name]}")
if changed and pinned["version"] == skybid.__version__:
    sys.exit("Results have changed, so raise the version first. Nothing was written.")
PINNED_PATH.write_text(
    json.dumps({"version": skybid.__version__, "evenings": flown}, indent=2) + "\n"
)
print(f"{len(flown)} digests are pinned for skybid {skybid.__version__}.")
