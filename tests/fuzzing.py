"""Damages JSON files at random, for the tests that fuzz the readers."""

import copy
import json

VALUES = [
    *(None, True, 0, 1, -1, 2.0, 0.5, 1e308, 5e-324, 10**400, float("nan"), float("inf")),
    *("", " ", "A", "Lamp", "1", "1,5", "{}", "A=0", "\ud800", "x" * 300),
    *([], [[]], [None], ["A", "A"], [[0, 1], [1, 0]], {}, {"A": []}, {"": {}}, [{}]),
]


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def with_other_values(rng, text):
    document = json.loads(text)
    for _ in range(rng.randint(1, 2)):
        found = list(places(document)) or [([0], 0)]
        (owner, key), (donor, other) = rng.choice(found), rng.choice(found)
        value = copy.deepcopy(rng.choice([donor[other], *rng.sample(VALUES, 3)]))
        if (move := rng.random()) < 0.7:
            owner[key] = value
        elif move < 0.85 or isinstance(owner, list):
            del owner[key]
        else:
            owner[rng.choice([v for v in VALUES if isinstance(v, str)])] = owner.pop(key)
    return json.dumps(document).encode()
