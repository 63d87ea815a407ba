"""The methods that `sample` knows, by name."""

from collections.abc import Collection
from typing import Literal, NamedTuple, Unpack

from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.coupling import couplings
from ctbn_explorer.samplers.base import Arguments, Sampler, Settings, UpdateFunction
from ctbn_explorer.samplers.blocked import Blocked
from ctbn_explorer.samplers.collapsed import Collapsed
from ctbn_explorer.samplers.custom import Custom, Textbook, function_name
from ctbn_explorer.samplers.exact import Exact
from ctbn_explorer.samplers.followers import Followers
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.samplers.importance import Importance
from ctbn_explorer.samplers.mistakes import NoChildren, NoJumpFactor, PriorStays
from ctbn_explorer.samplers.particle import Particle
from ctbn_explorer.samplers.tempered import Tempered
from ctbn_explorer.samplers.uniformization import Uniformization

# List a new sampler here, and the page, the race and the command all offer it.
SAMPLERS: dict[str, type[Sampler]] = {
    kind.name: kind
    for kind in (
        Gibbs,
        Uniformization,
        Blocked,
        Followers,
        Collapsed,
        Tempered,
        Importance,
        Particle,
        Exact,
    )
}
# These only ever run when they are asked for by name.
TEACHING: dict[str, type[Sampler]] = {
    kind.name: kind for kind in (Textbook, NoChildren, NoJumpFactor, PriorStays)
}
NAMES = (*SAMPLERS, "auto", *TEACHING)

MethodName = Literal[
    "gibbs",
    "uniformization",
    "blocked",
    "followers",
    "collapsed",
    "tempered",
    "importance",
    "particle",
    "exact",
    "auto",
    "textbook",
    "wrong-no-children",
    "wrong-no-jump-factor",
    "wrong-prior-stays",
]
# What `method=` takes. Other strings are allowed because a user may add to SAMPLERS.
Choice = MethodName | str | UpdateFunction

# From this coupling strength on, a child's path leaves its parent so little room that single-node
# updates may not cross between explanations in a run of ordinary length.
_LOCKING_STRENGTH = 1000


class Method(NamedTuple):
    """A sampler with its settings, ready to make chains for one scenario."""

    kind: type[Sampler]  # the class, whose attributes are the sampler's traits
    encoded: EncodedScenario
    options: Arguments
    reason: str = ""  # why "auto" chose it

    @property
    def name(self) -> str:
        """The name that results show."""
        return self.kind.name_with(self.options)

    @property
    def choice(self) -> Choice:
        """The method as `sample` takes it: a name, or the user's update function."""
        return self.options["update"] if self.kind is Custom else self.kind.name

    def make(self, seeds: Seeds) -> Sampler:
        """Return a sampler with one chain for each seed. The chains have yet to be started."""
        return self.kind(self.encoded, seeds, **self.options)

    def make_each(self, seeds: Seeds) -> list[Sampler]:
        """Return a sampler of one chain for each seed. They will start in different basins."""
        samplers = [self.make([seed]) for seed in seeds]
        for basin, sampler in enumerate(samplers):
            sampler.basin = basin
        return samplers


def configured_method(
    encoded: EncodedScenario, choice: Choice, **settings: Unpack[Settings]
) -> Method:
    """Set up any method but "auto" for a scenario."""
    kind: type[Sampler]
    if callable(choice):
        kind = Custom
        check_settings(function_name(choice), kind.settings, settings)
        settings["update"] = choice
    else:
        name = checks.choice(choice, [*SAMPLERS, "auto", *TEACHING], "method")
        kind = (SAMPLERS | TEACHING)[name]
        check_settings(name, kind.settings, settings)
    return Method(kind, encoded, kind.configure(encoded, checkpoint, **settings))


def check_settings(method: str, taken: Collection[str], settings: Settings) -> None:
    """Refuse a setting that the method does not take, and name the methods that do."""
    for key in settings:
        if key not in taken:
            takers = [f'"{name}"' for name, kind in SAMPLERS.items() if key in kind.settings]
            raise InputError(
                f'{key} is a setting of method {" or ".join(takers)}, not of "{method}".'
            )


def reliable(method: Method) -> Method:
    """Return the method itself or, if it is slow, unproved or weighted, one that is not."""
    kind = method.kind
    if kind.compiled and kind.trusted and not kind.weighted:
        return method
    return configured_method(method.encoded, Followers.name)


def locked_node(encoded: EncodedScenario) -> str | None:
    """Return a node whose hidden parent all but switches off a jump or an initial state of it."""
    network = encoded.scenario.network
    hidden = {network.names[node] for node in encoded.free}
    for arc in couplings(network):
        if arc.parent in hidden and arc.strength > _LOCKING_STRENGTH:
            return arc.child
    return None
