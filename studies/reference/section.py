"""The formulas of docs/methods/wall.md, one depth at a time and with no thought for speed."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

Table = dict[str, Any]


class State(NamedTuple):
    """The ground at the end of a stage. Stage −1 is before any digging."""

    stage: int
    dig: float
    water_outside: float
    water_inside: float | None
    surcharge: float


class Step(NamedTuple):
    """One solve. The supports in `jacked` push with their preload, and those in `to_lock` are locked after it."""

    name: str | None  # None for a solve that is no stage
    state: State
    standing: list[Table]
    jacked: list[Table]
    to_lock: list[Table]


class Soil(NamedTuple):
    """Per metre of depth and of wall."""

    load: float
    k: float
    initial: float
    passive: float


class Faces(NamedTuple):
    """Per metre of depth and of wall. The pressure behind starts within `load`, and can `fall` or `rise`."""

    load: float
    k_behind: float
    fall: float
    rise: float
    k: float
    front: float  # the pressure in front before the wall moves, less the code's initial one
    capacity: float


class Section:
    def __init__(self, tables: Table) -> None:
        self.wall, self.layers, self.stages = tables["wall"], tables["layers"], tables["stages"]
        self.ground, self.model = tables.get("ground", {}), tables.get("model", {})
        self.supports, self.zones = tables.get("supports", []), tables.get("improvements", [])
        # What "at-rest" adds. No key of a case stands for these, so a study gives them under this name.
        self.rest = {"rest_share": 1.0, "arching": 0.0, "softening": 0.0, "ground_shift": 0.0, "unloading": 6.0}
        self.rest |= tables.get("rest", {})
        self.top = self.wall.get("top", 0.0)
        self.toe = self.top + self.wall["length"]
        self.tops = [0.0, *accumulate(layer["thickness"] for layer in self.layers[:-1])]
        self.capped = self.model.get("passive_limit", False)
        self.share = 1.0
        if d := self.wall.get("diameter"):
            self.share = min(0.9 * (1.5 * d + 0.5 if d <= 1 else d + 1) / self.wall["spacing"], 1.0)
            self.rigidity = self.wall["E"] * math.pi * d**4 / 64 / self.wall["spacing"]
        else:
            self.rigidity = self.wall.get("EI") or self.wall["E"] * self.wall["thickness"] ** 3 / 12

    def steps(self) -> list[Step]:
        by_name = {support["name"]: support for support in self.supports}
        state = State(-1, 0.0, self.ground.get("water_table", math.inf), None, self.ground.get("surcharge", 0))
        steps: list[Step] = []
        standing: list[Table] = []
        for index, stage in enumerate(self.stages):
            new = [by_name[name] for name in stage.get("install", [])]
            if any(support.get("preload") for support in new):
                steps.append(Step(None, state, standing, new, []))
            if steps:
                steps[-1].to_lock.extend(new)
            if jacked := [by_name[name] | {"preload": force} for name, force in stage.get("jack", {}).items()]:
                standing, new = [support for support in standing + new if support["name"] not in stage["jack"]], jacked
                steps.append(Step(None, state, standing, jacked, list(jacked)))
            standing = [support for support in standing + new if support["name"] not in stage.get("remove", [])]
            keys = zip(("dig", "water_table", "water_inside", "surcharge"), state[1:], strict=True)
            state = State(index, *(stage.get(key, before) for key, before in keys))
            steps.append(Step(stage["name"], state, standing, [], []))
        return steps

    def breaks(self) -> Iterator[float]:
        """Depths at which something jumps."""
        yield from self.tops
        yield from (stage["dig"] for stage in self.stages if "dig" in stage)
        yield from (zone[end] for zone in self.zones for end in ("top", "bottom"))
        yield from (end for strip in self.ground.get("strips", []) for end in _reach(strip))

    def weight_above(self, z: float) -> float:
        pairs = zip(self.layers, self.tops, strict=True)
        return sum(layer["gamma"] * min(z - top, layer["thickness"]) for layer, top in pairs if z > top)

    def soil(self, z: float, state: State) -> Soil:
        layer, top = [pair for pair in zip(self.layers, self.tops, strict=True) if pair[1] <= z][-1]
        dig, rule = state.dig, self.model.get("earth_pressure", "jgj120-2012")
        water_weight = 10.0 if layer.get("water") == "separate" else 0.0
        ka = (1 - math.sin(math.radians(layer["phi"]))) / (1 + math.sin(math.radians(layer["phi"])))
        c_oc = self._cohesion(layer, top, dig)

        at = min(z, dig) if rule == "constant-below-dig" else z
        u = water_weight * max(at - state.water_outside, 0)
        vertical = self.weight_above(at) + state.surcharge + self._strips(z, state.stage)
        c = c_oc if self.model.get("corrected_cohesion_outside") else layer["c"]
        active = max((vertical - u) * ka - 2 * c * math.sqrt(ka), 0) + u
        if z <= dig:
            return Soil(active, 0.0, 0.0, 0.0)

        zone = next((zone for zone in self.zones if zone["top"] <= z < zone["bottom"]), {})
        u = water_weight * max(
            z - max(dig, state.water_outside if state.water_inside is None else state.water_inside), 0
        )
        remaining = self.weight_above(z) - self.weight_above(dig)
        root_kp = math.tan(math.radians(45 + zone.get("phi", layer["phi"]) / 2))
        initial = self.share * ((remaining - u) * ka + u)
        passive = self.share * ((remaining - u) * root_kp**2 + 2 * zone.get("c", layer["c"]) * root_kp + u)
        per_kpa = 1000 * layer.get("xi", 1) / layer.get("delta", 10)
        m = layer.get("m", per_kpa * (0.2 * layer["phi"] ** 2 - layer["phi"] + layer["c"]))
        m += per_kpa * (c_oc - layer["c"])
        if "qin" in self.model.get("corrections", []):
            m *= (self.weight_above(z) / remaining) ** self.model.get("alpha", 0.4)
        k = self.share * zone.get("m", m) * (z if self.model.get("spring_origin") == "surface" else z - dig)
        return Soil(active - initial if rule in ("jgj120-2012", "at-rest") else active, k, initial, passive)

    def both_faces(self, z: float, state: State) -> Faces:
        layer = [layer for layer, top in zip(self.layers, self.tops, strict=True) if top <= z][-1]
        code, rest, dig = self.soil(z, state), self.rest["rest_share"], state.dig
        sine, c, active = math.sin(math.radians(layer["phi"])), layer["c"], code.load + code.initial
        k0, kp = layer.get("k0", 1 - sine), (1 + sine) / (1 - sine)
        code_water = 10.0 if layer.get("water") == "separate" else 0.0
        water = 10.0 if "k0" in layer else code_water

        head = max(z - state.water_outside, 0)
        vertical = self.weight_above(z) + state.surcharge + self._strips(z, state.stage)
        passive = (vertical - code_water * head) * kp + 2 * c * math.sqrt(kp) + code_water * head
        fall = rest * max(k0 * (vertical - water * head) + water * head - active, 0)
        rise = max(passive - active - fall, 0.05 * (passive - active))

        front, share = 0.0, self.share if z > dig else 1.0
        if z > dig:
            head = max(z - max(dig, state.water_outside if state.water_inside is None else state.water_inside), 0)
            left = self.weight_above(z) - self.weight_above(dig)
            before = self.weight_above(z) - water * max(z - self.ground.get("water_table", math.inf), 0)
            now = left - water * head
            at_rest = k0 * math.sqrt(max(before / now, 1)) * now + water * head
            passive = (left - code_water * head) * kp + 2 * c * math.sqrt(kp) + code_water * head
            initial = code.initial / share
            front = rest * share * min(max(at_rest - initial, 0), 0.9 * (1.5 * passive - initial))

        soft = max(dig / 3, 1) ** -self.rest["softening"]
        m = layer.get(
            "m", 1000 * layer.get("xi", 1) / layer.get("delta", 10) * (0.2 * layer["phi"] ** 2 - layer["phi"] + c)
        )
        k_behind = rest * share * soft * m * (z + 1)
        capacity = code.passive - code.initial if self.capped else 0.0
        return Faces(code.load + share * fall, k_behind, share * fall, share * rise, soft * code.k, front, capacity)

    def _cohesion(self, layer: Table, top: float, dig: float) -> float:
        corrections = self.model.get("corrections", [])
        if not {"liu", "liu-staged"} & set(corrections) or not layer.get("cohesive", layer["c"] > 0):
            return layer["c"]
        beta, h_prime = self.model.get("beta", 0.64), self.model.get("h_prime", 1.0)
        floor = dig if "liu-staged" in corrections else top
        before = self.weight_above(max(top, floor)) + layer["gamma"] * h_prime
        now = before - self.weight_above(floor)
        ocr = before / now
        return ocr ** (beta - 1) * layer["c"] + (ocr**beta - 1) * now * math.tan(math.radians(layer["phi"]))

    def _strips(self, z: float, stage: int) -> float:
        index = {each["name"]: number for number, each in enumerate(self.stages)}
        return sum(
            strip["pressure"] * strip["width"] / (strip["width"] + 2 * strip["distance"])
            for strip in self.ground.get("strips", [])
            if _reach(strip)[0] <= z <= _reach(strip)[1]
            and index.get(strip.get("first_stage"), -1) <= stage <= index.get(strip.get("last_stage"), len(index))
        )


def _reach(strip: Table) -> tuple[float, float]:
    top = strip.get("depth", 0.0) + strip["distance"]
    return top, top + strip["width"] + 2 * strip["distance"]


def stiffness(support: Table) -> float:
    """Of a support given by its stiffness, or as a strut or an anchor with an area."""
    if "stiffness" in support:
        return support["stiffness"]
    axial = support["E"] * support["area"] / support["length"] / support["spacing"]
    return axial * math.cos(math.radians(support["inclination"])) ** 2 if "inclination" in support else 2 * axial
