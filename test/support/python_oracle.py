"""Real Python's answers, for the republisher's tests. Reads a JSON list of expressions, and prints their values."""

import json
import math
import struct
import sys
import warnings

import yaml

warnings.simplefilter("ignore")
NAMES = {"json": json, "math": math, "yaml": yaml, "double": lambda text: struct.unpack(">d", bytes.fromhex(text))[0]}


def answer(expression):
    try:
        return str(eval(expression, dict(NAMES)))
    except Exception:
        return None


print(json.dumps([answer(expression) for expression in json.load(sys.stdin)]))
