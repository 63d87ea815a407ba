"""The sizes past which a job is refused. docs/limits.md explains each.

May import: errors.
"""

from ctbn_explorer.errors import TooLarge

NODES = 10_000
STATES = 256
PARENT_CONFIGURATIONS = 65_536
RATES = 10_000_000
OBSERVATIONS = 200_000
NAME_LENGTH = 200
EXPECTED_JUMPS = 200_000
TRAJECTORY_JUMPS = 5_000_000
WORKSPACE_BYTES = 2**30
RATE_TIMES_HORIZON = 1e13
CHAINS = 10_000
BLOCK_STATES = 512
LEVELS = 64
PARTICLES = 100_000
STEP_MILLISECONDS = 500
SWEEPS = 10**10
LEARNED_NODES = 500
JOINT_STATES = 2**19
EXACT_SECONDS = 600.0
EXACT_BYTES = 3 * 2**30
EXACT_DRAW_BYTES = 2**29
EXACT_RATE_TIMES_HORIZON = 1e30
FILE_BYTES = 40 * 2**20
WORKBOOK_BYTES = 200 * 2**20
DATA_CELLS = 10_000_000
DATA_ENTRIES = 2_000_000
VISITORS = 150
UPLOAD_BYTES = 8 * 2**20
LINK_CHARACTERS = 1_000_000
NESTING = 40


def check(amount: float, limit: float, what: str, **where: object) -> None:
    """Refuse an `amount` past its `limit`. `what` has a `{}` for the amount."""
    if amount > limit:
        before, _, after = what.rpartition("{}")
        raise TooLarge(f"{before}{count(amount)}{after}; the limit is {count(limit)}.", **where)


def count(amount: float) -> str:
    if amount < 1e12:
        return f"{round(amount):,}"
    return f"{amount:.3g}" if amount < 1e300 else "over 1e+300"
