"""Makes freshly installed ROS 2 wheels usable outside Python. Run it with their environment's own Python."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy

PREFIX = Path(sys.prefix)


def patchelf(*arguments: str | Path) -> list[str]:
    return subprocess.check_output([PREFIX / "bin" / "patchelf", *arguments], text=True).split()


def unlink_python_bindings() -> None:
    """The C libraries are linked to Python's message bindings, which they never call and Node cannot load."""
    for library in (PREFIX / "lib").glob("*.so"):
        if library.name.endswith("_generator_py.so"):
            continue
        bindings = [name for name in patchelf("--print-needed", library) if "_generator_py" in name]
        if bindings:
            patchelf(*(word for name in bindings for word in ("--remove-needed", name)), library)


def point_cmake_at_this_python() -> None:
    """The CMake exports name include folders of the machine that built the wheels, which breaks message builds."""
    for export in PREFIX.glob("share/*/cmake/*.cmake"):
        text = export.read_text()
        mended = re.sub(r'/opt/python/[^;"]*/numpy/_core/include', lambda _: numpy.get_include(), text)
        mended = re.sub(r"/opt/python/[^/]+/include/python[\d.]+", lambda _: sysconfig.get_path("include"), mended)
        if mended != text:
            export.write_text(mended)


unlink_python_bindings()
point_cmake_at_this_python()
