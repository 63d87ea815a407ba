"""What to say under the error chart. Every sentence is read off the numbers that it draws.

The verdict sees things that the chart cannot, so only `if_mixed` ever says that all is well. The
browser shows that caption for exactly as long as the toolbar says that the run has mixed.
"""

from ctbn_explorer.dashboard.protocol.parts import CaptionPart
from ctbn_explorer.dashboard.state.bound_study import PAIRS, BoundCurve, BoundStudy
from ctbn_explorer.dashboard.state.text import counted
from ctbn_explorer.diagnostics.bound import USUAL_DISTANCE
from ctbn_explorer.diagnostics.error_curve import ErrorCurve

ONLY_GIBBS = "The bound on burn-in is for method gibbs only."

_MEANING_OF_THE_BOUND = (
    "With no exact answer, the curve bounds how far any probability can be from the posterior's."
)


def of_error(curve: ErrorCurve, is_flawed: bool, if_mixed: bool, on_bound: str) -> CaptionPart:
    """Caption an error curve. `on_bound` is a sentence to add about the bound."""
    last = curve.points[-1]
    if curve.axis == "draws":
        brief, detail = _of_draws(curve, if_mixed)
        source = f"These are the run's own {last.draws:,} draws, against the exact answer."
        if last.effective_draws < 0.99 * last.draws:
            source += f" They are worth {last.effective_draws:,.0f} equal ones."
    else:
        brief, detail = _of_a_wrong_method(curve) if is_flawed else _of_burn_in(curve, if_mixed)
        source = f"One draw from each of {last.draws} chains, against the exact answer."
    return {"brief": brief, "full": " ".join(filter(None, [brief, detail, on_bound, source]))}


def _of_burn_in(curve: ErrorCurve, if_mixed: bool) -> tuple[str, str]:
    last = curve.points[-1]
    match curve.outcome:
        case "at the floor" if if_mixed:
            return "At the floor: the start is forgotten.", ""
        case "at the floor":
            return (
                "At the floor on average; “mixed” asks more.",
                "It needs chains that agree, and enough draws.",
            )
        case "strayed":
            return "The last point has left the band, as a few do by chance.", ""
        case "too early":
            return "In the band, but it is too early to tell.", ""
        case "hidden gap":
            return "In the band, but not yet right.", f"The {last.wrong} is off."
        case "remembers":
            return "In the band, but the chains remember.", _remembered(curve)
        case _:
            return "Above the floor: not yet at the posterior.", _remembered(curve)


def _remembered(curve: ErrorCurve) -> str:
    name = curve.points[-1].remembered
    return f"The {name} is still near its early value." if name else ""


def _of_a_wrong_method(curve: ErrorCurve) -> tuple[str, str]:
    if curve.outcome == "above":
        return "Levelling off above the floor is bias.", "Then more sweeps will not help."
    return "This method is wrong, though the average hides it.", ""


def _of_draws(curve: ErrorCurve, if_mixed: bool) -> tuple[str, str]:
    last = curve.points[-1]
    match curve.outcome:
        case "too few":
            return "Too few effective draws to judge.", "Independent draws need no burn-in."
        case "at the floor" if if_mixed:
            return "At the floor: no burn-in, and the error falls as 1/√n.", ""
        case "at the floor":
            return "At the floor so far; the verdict asks more.", "There is no burn-in."
        case _ if last.wrong:
            return "Further off than the draws' spread allows.", f"The {last.wrong} is off."
        case _:
            return "Above the floor: by chance, or rare draws are still to come.", ""


def beside_error(study: BoundStudy, curve: ErrorCurve) -> str:
    """Return one sentence on the bound, to follow the caption of an error curve."""
    last = curve.points[-1]
    enough = _enough_sweeps(study.curve)
    if enough is not None and enough <= last.sweeps and (last.wrong or last.remembered):
        return "The bound misses this: its pairs met without leaving the trap."
    return _state_of_the_bound(study)


def of_bound(study: BoundStudy, if_mixed: bool) -> CaptionPart:
    """Caption the bound, where it is drawn in place of the error."""
    brief = _state_of_the_bound(study)
    if not study.curve or not study.curve.sweeps:
        return {"brief": brief, "full": f"{brief} There is no exact answer to compare with."}
    caveat = "It cannot see a trap that holds every start."
    if not if_mixed:
        caveat = "The run is not “mixed” yet, and a trap that holds every start would not show."
        brief = "A bound for the starts tried; “mixed” asks more."
    return {
        "brief": brief,
        "full": f"{_state_of_the_bound(study)} {_MEANING_OF_THE_BOUND} {caveat}",
    }


def _state_of_the_bound(study: BoundStudy) -> str:
    if study.failure:
        return f"No bound: {study.failure}"
    if not study.curve:
        return "The bound is being computed…"
    bound = study.curve.bound
    if bound.unmet:
        return (
            f"No bound: {counted(bound.unmet, 'pair')} had not met in {bound.max_sweeps:,} sweeps."
        )
    enough = _enough_sweeps(study.curve)
    if bound.pairs < PAIRS or enough is None:
        return f"The bound is being computed: {bound.pairs} of {PAIRS} pairs."
    return f"The bound on distance is under {USUAL_DISTANCE:.0%} from sweep {enough:,}."


def _enough_sweeps(curve: BoundCurve | None) -> int | None:
    """Return the first burn-in drawn at which the bound is below the usual distance."""
    if not curve:
        return None
    points = zip(curve.sweeps, curve.distances, strict=True)
    return next((sweeps for sweeps, distance in points if distance < USUAL_DISTANCE), None)
