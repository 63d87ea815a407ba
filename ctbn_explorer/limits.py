"""The sizes past which a job is refused, so that none takes hours or all the memory.

Most are round numbers, meant to lie well beyond ordinary use. docs/limits.md lists them for users.

May import: errors.
"""

from typing import Unpack

from ctbn_explorer.errors import ErrorLocation, TooLarge

# A scenario. These bound the memory and time that a small file can ask for.
NODES = 10_000
STATES = 256  # of one node; the index of a state then fits in a byte
PARENT_CONFIGURATIONS = 65_536  # of one node; as many as 16 parents with two states each have
RATES = 10_000_000  # in all of a network's matrices
OBSERVATIONS = 200_000  # in one scenario, or of one subject
NAME_LENGTH = 200  # characters in the name of a node or a state

# Sampling. Every jump of a path is stored, so time and memory grow with the number of jumps.
EXPECTED_JUMPS = 200_000  # of one node
TRAJECTORY_JUMPS = 5_000_000  # expected of all nodes together
WORKSPACE_BYTES = 2**30  # for one update, one set of paths, or mean field
RATE_TIMES_HORIZON = 1e13  # times have 16 digits, so much briefer stays would round to nothing
CHAINS = 10_000
BLOCK_STATES = 512  # joint states of a block; the cost of its update grows as a power of these
LEVELS = 64  # temperatures in parallel tempering, each of which has a trajectory
PARTICLES = 100_000
STEP_MILLISECONDS = 500  # for one update or one pass of particles, which cannot be interrupted
SWEEPS = 10**10

# Structure learning, which considers every pair of nodes.
LEARNED_NODES = 500

# The exact solver, which keeps vectors with an entry for each joint state.
JOINT_STATES = 2**19  # that the evidence leaves free
LISTED_STATES = 2**17  # that are reachable, among more than that; a vain search takes a moment
LISTED_BYTES = 2**25  # for a list of them, at a byte for each node of each
EXACT_SECONDS = 600.0  # as estimated before it starts
EXACT_BYTES = 3 * 2**30
EXACT_DRAW_BYTES = 2**29  # for the messages that the method "exact" keeps to draw from
EXACT_RATE_TIMES_HORIZON = 1e30  # above the samplers' limit, as no times of jumps are stored

# Files, which are read into memory whole.
FILE_BYTES = 40 * 2**20
WORKBOOK_BYTES = 200 * 2**20  # once unpacked, since a small archive can hold a huge sheet
RUN_BYTES = 4 * 2**30  # for a saved run, several times what a run may keep in memory
DATA_CELLS = 10_000_000  # in one table
DATA_ENTRIES = 2_000_000  # observations in one table
NESTING = 40  # levels of JSON or of tags, well short of Python's limit on recursion

# The dashboard, whose visitors share one process.
VISITORS = 150  # open tabs
UPLOAD_BYTES = 8 * 2**20  # a message of about 16 MiB would close the page's connection
LINK_CHARACTERS = 1_000_000


def check(amount: float, limit: float, what: str, **where: Unpack[ErrorLocation]) -> None:
    """Raise TooLarge if an amount is past its limit.

    Args:
        amount: The size of the job.
        limit: The largest size allowed.
        what: The start of the message, with `{}` for the amount: "The network has {} nodes".
        **where: The part of the input that is too large, as for `InputError`.
    """
    if amount > limit:
        # Only the last braces are ours. A node's name, earlier in the text, may hold some too.
        before, _, after = what.rpartition("{}")
        raise TooLarge(f"{before}{count(amount)}{after}; the limit is {count(limit)}.", **where)


def count(amount: float) -> str:
    """Write an amount for a message: in full up to twelve digits, and beyond that rounded."""
    if amount < 1e12:
        return f"{round(amount):,}"
    if amount < 1e300:
        return f"{amount:.3g}"
    return "over 1e+300"  # a product of integers may be too large to convert to a float
