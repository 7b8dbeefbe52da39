"""The frames that cross a socket, and their msgpack form."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Annotated, Literal

import msgpack
from pydantic import Field, TypeAdapter, ValidationError

from protocol.bus.transport import Welcome
from protocol.messages import PROTOCOL_VERSION, Message
from protocol.messages.base import Count, Model, Text
from protocol.messages.envelope import BODY_TYPES, TaggedBody
from protocol.participant import Draft


class CodecError(Exception):
    """A peer's bytes are no frame. This is its fault, and never ours."""


class Hello(Model):
    """From a participant that hears nothing. A process that has never taken part says 0."""

    frame: Literal["hello"] = "hello"
    name: Text
    incarnation: Count


class Outgoing(Model):
    """A message as its sender gives it. `cause` is the `seq` of the one that it answers."""

    recipient: Text
    cause: Count
    body: TaggedBody


class Answer(Model):
    """All that a participant sends in reply to one wave, which may be nothing."""

    frame: Literal["answer"] = "answer"
    wave: Count
    messages: tuple[Outgoing, ...]


class Delivery(Model):
    """A participant's part of one wave. With a `welcome`, it starts afresh from that."""

    frame: Literal["delivery"] = "delivery"
    wave: Count
    messages: tuple[Message, ...]
    welcome: Welcome | None = None


class Goodbye(Model):
    """The bus has no further use for this process."""

    frame: Literal["goodbye"] = "goodbye"
    reason: Literal["run_over", "replaced", "refused"]
    detail: Text = ""


Frame = Hello | Answer | Delivery | Goodbye


def encode(frame: Frame) -> bytes:
    """The frame as msgpack, with the protocol's version."""
    packed: bytes = msgpack.packb((PROTOCOL_VERSION, frame.model_dump()))
    return packed


def encode_message(message: Message) -> bytes:
    """One message as `encode_delivery` takes it. It can go into many deliveries."""
    packed: bytes = msgpack.packb(Message.__pydantic_serializer__.to_python(message))
    return packed


def encode_delivery(wave: int, messages: Sequence[bytes]) -> bytes:
    """What `encode` gives for a `Delivery` with no welcome."""
    head = msgpack.packb(
        (PROTOCOL_VERSION, {"frame": "delivery", "wave": wave, "welcome": None, "messages": ()})
    )
    # The last byte is the empty array.
    return b"".join([head[:-1], msgpack.Packer().pack_array_header(len(messages)), *messages])


def encode_answer(wave: int, drafts: Iterable[Draft]) -> bytes:
    """What `encode` gives for an `Answer`."""
    messages = [
        {"recipient": to, "cause": cause or 0, "body": body.__pydantic_serializer__.to_python(body)}
        for to, body, cause in drafts
    ]
    answer = {"frame": "answer", "wave": wave, "messages": messages}
    packed: bytes = msgpack.packb((PROTOCOL_VERSION, answer))
    return packed


def decode(data: bytes) -> Frame:
    """The frame in a peer's bytes. Raises CodecError for anything else, or another version."""
    try:
        version, content = msgpack.unpackb(data, use_list=False)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise CodecError("not a msgpack pair of a version and a frame") from error
    if version != PROTOCOL_VERSION:
        spoken = version if type(version) is int else "unknown"
        raise CodecError(f"protocol version {spoken}, where {PROTOCOL_VERSION} is spoken")
    try:
        return _frames().validate_python(content)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        place = ".".join(map(str, first["loc"])) or "frame"
        raise CodecError(f"{place[:150]}: {first['msg'][:150]}") from error


@cache
def _frames() -> TypeAdapter[Frame]:
    return TypeAdapter(Annotated[Frame, Field(discriminator="frame")])


def warm_up() -> None:
    """Build the validators now, so that forked processes share them."""
    models: list[type[Model]] = [*BODY_TYPES.values(), Message]
    for model in models:
        model.model_rebuild()
    for frame in (Hello(name="", incarnation=0), Answer(wave=0, messages=())):
        decode(encode(frame))
