"""The protocol's JSON form in plain Python, written apart from the plugin so that it can judge it."""

import array
import base64
import importlib
import math

from rosidl_parser.definition import AbstractNestedType, BasicType, NamespacedType

NON_FINITE = {"nan": math.nan, "+inf": math.inf, "-inf": -math.inf}


def load_type(name, kind="msg"):
    package, *_, short = name.split("/")
    return getattr(importlib.import_module(f"{package}.{kind}"), short)


def slots(message):
    return zip(message.get_fields_and_field_types(), message.SLOT_TYPES)


def basic_name(slot):
    return slot.typename if isinstance(slot, BasicType) else None


def value_to_json(value, slot):
    if isinstance(slot, AbstractNestedType):
        items = [value_to_json(item, slot.value_type) for item in value]
        return base64.b64encode(bytes(items)).decode() if basic_name(slot.value_type) in ("octet", "uint8") else items
    if isinstance(slot, NamespacedType):
        return to_json(value)
    name = basic_name(slot)
    if name == "octet":
        return value[0]
    if name in ("float", "double"):
        return float(value) if math.isfinite(value) else "nan" if math.isnan(value) else f"{value:+}"
    return value if name is None else bool(value) if name == "boolean" else int(value)


def to_json(message):
    return {name: value_to_json(getattr(message, name), slot) for name, slot in slots(message)}


def value_from_json(value, slot):
    if isinstance(slot, AbstractNestedType):
        items = base64.b64decode(value, validate=True) if isinstance(value, str) else value
        if basic_name(slot.value_type) == "uint8" and not slot.has_maximum_size():
            return array.array("B", items)
        return [value_from_json(item, slot.value_type) for item in items]
    if isinstance(slot, NamespacedType):
        return from_json(load_type(f"{slot.namespaces[0]}/{slot.name}", slot.namespaces[1])(), value)
    name = basic_name(slot)
    if name == "octet":
        return bytes([value])
    if name in ("float", "double"):
        number = float(NON_FINITE.get(value, value))
        return array.array("f", [number])[0] if name == "float" else number
    return value


def from_json(message, members):
    slots_by_name = dict(slots(message))
    for name, value in members.items():
        setattr(message, name, value_from_json(value, slots_by_name[name]))
    return message
