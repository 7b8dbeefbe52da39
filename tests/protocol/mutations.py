"""Damaged frames, for the codec and for the bus."""

import msgpack

ODDITIES = [None, True, -1, 2**63, 1e308, float("nan"), "", "x" * 600, "\x1b[2J", b"\xff", [], {}]
ODDITIES += [{1: 2}, [[[]]], "uav-2", "clock", 0, 0.5, msgpack.ExtType(5, b"x")]


def mutated(rng, data):
    choice = rng.random()
    if choice < 0.1:
        return rng.randbytes(rng.randint(0, 200))
    if choice < 0.2:
        return data[: rng.randrange(len(data))]
    if choice < 0.4:
        at = rng.randrange(len(data))
        return data[:at] + rng.randbytes(1) + data[at + 1 :]
    return msgpack.packb(_changed(rng, msgpack.unpackb(data)))


def _changed(rng, value):
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.05:
        return rng.choice(ODDITIES)
    key = rng.choice(list(value)) if isinstance(value, dict) else len(value) - 1
    if isinstance(value, dict) and rng.random() < 0.7:
        key = next((k for k in ("messages", "body") if k in value), key)
    if rng.random() < 0.05:
        del value[key]
    else:
        value[key] = _changed(rng, value[key])
    return value
