"""pydantic's findings, in a user's words."""

from pydantic import ValidationError


def describe(error: ValidationError) -> list[str]:
    """A line for each fault, with its dotted key and the value at fault."""
    lines = []
    for fault in error.errors(include_url=False):
        key = ".".join(map(str, fault["loc"]))
        text = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if fault["type"] == "extra_forbidden":
            text = "no such setting"
        elif fault["type"] == "model_type":
            text = "should be a section of settings"
        elif fault["type"] == "tuple_type":
            text = "should be a list in square brackets"
        if fault["type"] != "extra_forbidden" and not isinstance(fault["input"], dict):
            text += f" (got {repr(fault['input'])[:60]})"
        lines.append(f"{key}: {text}" if key else text)
    return lines
