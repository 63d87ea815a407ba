"""Says what the installed Numba may be asked to do.

`linking` and `address_internals` make compiling quicker, and a private option of Numba's makes the
kernels quicker. All three rely on internals that any release may change, so they are used only with
the versions named here. With any other, the same kernels are compiled through Numba's public
interface. That takes longer and runs more slowly, but gives the same draws up to rounding.

To admit a new version, raise `NEWEST_TESTED` and run every test, the exhaustive ones included.
"""

import re

import numba

OLDEST_TESTED = (0, 62)
NEWEST_TESTED = (0, 68)


def is_tested(version: str) -> bool:
    """Return whether the internals of a version of Numba, such as "0.62.1", have been tested."""
    match = re.match(r"(\d+)\.(\d+)", version)
    if match is None:
        return False
    release = (int(match[1]), int(match[2]))
    return OLDEST_TESTED <= release <= NEWEST_TESTED


# With NUMBA_DISABLE_JIT=1, Numba leaves functions as plain Python. The kernels cannot run that way,
# because they use pointers, vector instructions and Numba's own view of NumPy records.
JIT_DISABLED = bool(numba.config.DISABLE_JIT)
JIT_DISABLED_MESSAGE = (
    "This needs compiled code, and NUMBA_DISABLE_JIT is set. The kernels use pointers and vector "
    "instructions, so they cannot run as plain Python. Unset NUMBA_DISABLE_JIT, or use "
    'ce.exact_posterior or ce.sample(scenario, "textbook"), which work without compiling.'
)

USE_INTERNALS = is_tested(numba.__version__) and not JIT_DISABLED
