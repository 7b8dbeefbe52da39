"""What the HTTP API says about a body that it cannot use."""

import json
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from skybid.web.server import serving


@pytest.mark.parametrize(
    ("body", "detail"),
    [
        (b"[", "body: is not valid JSON (Expecting value, at character 2)"),
        (b'{"id": "a", "pickup": [52, 4]}', "dropoff: Field required"),
    ],
)
def test_the_detail_names_the_place_and_the_fault(eventful, body, detail):
    with serving(eventful.folder, port=0) as url, pytest.raises(HTTPError) as refusal:
        urlopen(Request(f"{url}api/orders", body, {"Content-Type": "application/json"}))
    assert refusal.value.code == 422
    assert json.load(refusal.value) == {"detail": detail}
