import random

import msgpack
import pytest

from protocol.codec import (
    Answer,
    CodecError,
    Delivery,
    Hello,
    Outgoing,
    decode,
    encode,
    encode_answer,
    encode_delivery,
    encode_message,
)
from protocol.participant import Draft
from tests.protocol.mutations import mutated


def test_every_message_of_a_run_survives_the_wire(noisy_run):
    delivery = Delivery(wave=1, messages=tuple(noisy_run.messages()))
    assert len({message.body.type for message in delivery.messages}) > 28
    assert decode(encode(delivery)) == delivery


def test_another_version_is_refused_by_name():
    with pytest.raises(CodecError, match="protocol version 2, where 1 is spoken"):
        decode(msgpack.packb([2, Hello(name="uav-1", incarnation=0).model_dump()]))


def test_a_price_of_nan_is_refused():
    bid = {"type": "bid", "auction": 1, "round": 1, "order": "a", "price": float("nan"), "risk": 0}
    messages = [{"recipient": "auctioneer", "cause": 1, "body": bid}]
    with pytest.raises(CodecError, match=r"price.*finite"):
        decode(msgpack.packb([1, {"frame": "answer", "wave": 1, "messages": messages}]))


def test_any_bytes_give_a_frame_or_a_codec_error(noisy_run):
    rng, refused = random.Random(4), 0
    samples = {m.body.type: m for m in noisy_run.messages()}.values()
    outgoing = [Outgoing(recipient=m.recipient, cause=1, body=m.body) for m in samples]
    frames = [encode(Answer(wave=1, messages=(message,))) for message in outgoing]
    for _ in range(20_000):
        try:
            frame = decode(mutated(rng, rng.choice(frames)))
        except CodecError:
            refused += 1
        else:
            assert decode(encode(frame)) == frame
    assert 10_000 < refused < 19_900


def test_deep_nesting_is_refused():
    with pytest.raises(CodecError):
        decode(b"\x91" * 100_000 + b"\x01")


def test_the_quick_encoders_write_what_the_plain_one_does(noisy_run):
    messages = tuple(noisy_run.messages())
    quick = encode_delivery(7, [*map(encode_message, messages)])
    assert decode(quick) == Delivery(wave=7, messages=messages)
    outgoing = tuple(Outgoing(recipient=m.recipient, cause=1, body=m.body) for m in messages)
    drafts = [Draft(m.recipient, m.body, 1) for m in messages]
    assert decode(encode_answer(7, drafts)) == Answer(wave=7, messages=outgoing)
