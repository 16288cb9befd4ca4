"""Times the ports in functions.py. ../../jobs/function-numba.js gives the calls on stdin, and a folder for the answers."""

import itertools
import json
import sys
import time
from pathlib import Path

import numba
import numpy

SECONDS = 0.2
CALLS = 5

file_numbers = itertools.count()


def load(is_parallel):
    """The ports by name, and those of them that `is_parallel` changes."""
    changed = []

    def decorator(parallel, changes):
        def decorate(function):
            if changes:
                changed.append(function.__name__)
            # Python's own error model would test every divisor for zero, which JavaScript doesn't.
            return numba.njit(function, error_model="numpy", parallel=parallel)

        return decorate

    decorators = {
        "serial": decorator(False, False),
        "parallel": decorator(is_parallel, True),
        "calls_parallel": decorator(False, True),
    }
    ports = {"__name__": __name__, **decorators}
    path = Path(__file__).with_name("functions.py")
    exec(compile(path.read_text(), path, "exec"), ports)
    return ports, changed


def decode(value):
    if not isinstance(value, dict):
        return value
    return numpy.fromfile(value["file"], value["type"].removesuffix("Array").lower())


def encode(value):
    if not isinstance(value, numpy.ndarray):
        return value
    file = str(Path(sys.argv[1], f"out-{next(file_numbers)}"))
    value.tofile(file)
    return {"type": f"{value.dtype.name.capitalize()}Array", "file": file}


def measure(port, given, threads):
    """The quickest call, and the last one's answer. Arguments that a call changes are put back outside the timing."""
    start, args = [[decode(value) for value in given] for _ in range(2)]
    result = port(*args)
    changed = [(array, first) for array, first in zip(args, start) if not numpy.array_equal(array, first)]
    times = []
    while len(times) < CALLS or sum(times) < SECONDS:
        for array, first in changed:
            array[:] = first
        before = time.perf_counter()
        result = port(*args)
        times.append(time.perf_counter() - before)
    parts = () if result is None else result if isinstance(result, tuple) else (result,)
    return {"threads": threads, "ms": 1000 * min(times), "result": [*map(encode, parts)], "args": [*map(encode, args)]}


numba.set_num_threads(min(2, numba.config.NUMBA_NUM_THREADS))
(serial, _), (parallel, threaded) = load(False), load(True)
runs = {}
for name, given in json.load(sys.stdin).items():
    runs[name] = [measure(serial[name], given, 1)]
    if name in threaded:
        runs[name].append(measure(parallel[name], given, 2))
print(json.dumps({"version": numba.__version__, "runs": runs}))
