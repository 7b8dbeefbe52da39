"""The protocol as JSON Schema."""

from typing import Any

from pydantic import BaseModel, TypeAdapter

from protocol.codec import Frame
from protocol.messages import PROTOCOL_VERSION

Schema = dict[str, Any]


def protocol_schema() -> Schema:
    """The JSON Schema of a frame. Its `$defs` have `Message`, and every body."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"A frame of the skybid protocol, version {PROTOCOL_VERSION}",
        **TypeAdapter(Frame).json_schema(),
    }


def plain_schema(model: type[BaseModel]) -> Schema:
    """With only types, properties and items, which is all that some viewers read.

    They read no array of arrays either, so an inner array becomes an object with the one field
    `items`. `plain_value` does the same to a message.
    """
    schema = model.model_json_schema()
    return _simplified(schema, schema.get("$defs", {}))


def plain_value(value: Any, is_in_array: bool = False) -> Any:
    """A model's dump, shaped as its `plain_schema` says."""
    if isinstance(value, dict):
        return {name: plain_value(field) for name, field in value.items()}
    if isinstance(value, list | tuple):
        items = [plain_value(item, is_in_array=True) for item in value]
        return {"items": items} if is_in_array else items
    return value


def _simplified(schema: Schema, definitions: Schema) -> Schema:
    if "$ref" in schema:
        return _simplified(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:  # Always a value or null, and nulls are left out of the messages.
        return _simplified(schema["anyOf"][0], definitions)
    plain: Schema = {"type": schema["type"]}
    if schema["type"] == "object":
        fields = schema.get("properties", {}).items()
        plain["properties"] = {name: _simplified(field, definitions) for name, field in fields}
    elif schema["type"] == "array":
        item = _simplified(schema.get("items") or schema["prefixItems"][0], definitions)
        is_nested = item["type"] == "array"
        plain["items"] = {"type": "object", "properties": {"items": item}} if is_nested else item
    return plain
