"""Holds JSON to docs/output.schema.json, and refuses any field that it does not list."""

import json

import jsonschema

from harness import ROOT

PUBLISHED = json.loads((ROOT / "docs/output.schema.json").read_text())


def closed(node):
    """The published schema allows more fields, for later versions; this one does not."""
    if isinstance(node, list):
        return [closed(item) for item in node]
    if not isinstance(node, dict):
        return node
    result = {key: closed(value) for key, value in node.items()}
    if "properties" in node:
        if "$ref" in node:
            base = closed(PUBLISHED["$defs"][result.pop("$ref").rpartition("/")[2]])
            result.update(type="object", properties=base["properties"] | result["properties"],
                          required=base["required"] + result["required"])
        result["additionalProperties"] = False
    return result


CLOSED = closed(PUBLISHED)


def check(value, definition=None):
    """`definition` is a name in $defs; without one, `value` is a line of --format json."""
    jsonschema.Draft202012Validator(
        {"$defs": CLOSED["$defs"], "$ref": f"#/$defs/{definition or value['event'] + '_event'}"}).validate(value)
    if definition is None:
        jsonschema.Draft202012Validator(PUBLISHED).validate(value)
    return value
