"""The wall by the force method: no elements, and so nothing in common with the solver's numerics.

The soil is lumped at the middles of short cells. The wall is a cantilever from its toe, whose flexibility is known in
closed form, plus a rigid movement that makes the forces balance.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from .section import Section, Table, stiffness


class Stage(NamedTuple):
    depth: np.ndarray  # the cells' edges
    deflection: np.ndarray  # mm
    moment: np.ndarray
    largest_shear: float
    forces: dict[str, float]
    utilisation: float


class Collapse(Exception):
    """No forces within their limits balance the loads of `stage`."""

    def __init__(self, stage: str, earlier: dict[str, Stage]) -> None:
        super().__init__(stage)
        self.stage, self.earlier = stage, earlier


def solve(tables: Table, cells: int = 300, load_factor: float = 1.0) -> dict[str, Stage]:
    section = Section(tables)
    marks = {round(z, 9) for z in (*section.breaks(), *(s["depth"] for s in section.supports))}
    marks = [section.top, *sorted(z for z in marks if section.top < z < section.toe - 1e-9), section.toe]
    size = section.wall["length"] / cells
    spans = [np.linspace(a, b, int((b - a) / size) + 2)[1:] for a, b in pairwise(marks)]
    edges = np.concatenate([[section.top], *spans])
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    locked_at: dict[str, float] = {}
    results: dict[str, Stage] = {}
    for step in section.steps():
        load, k, initial, passive = np.array([section.soil(z, step.state) for z in middles]).T * widths
        embedded = k != 0
        soil_limit = (passive - initial)[embedded] if section.capped else np.full(embedded.sum(), np.inf)
        springs = _Springs(
            depth=np.array([*middles[embedded], *(s["depth"] for s in step.standing)]),
            k=np.array([*k[embedded], *map(stiffness, step.standing)]),
            offset=np.array(
                [0.0] * embedded.sum()
                + [s.get("preload", 0) - stiffness(s) * locked_at.get(s["name"], 0) for s in step.standing]
            ),
            low=np.array(
                [-np.inf] * embedded.sum() + [-np.inf if s.get("tension", True) else 0 for s in step.standing]
            ),
            high=np.array([*soil_limit] + [np.inf] * len(step.standing)),
        )
        where = np.array([*middles, *(s["depth"] for s in step.jacked)])
        load = np.array([*(load_factor * load), *(-s.get("preload", 0) for s in step.jacked)])
        if section.capped and not _can_balance(springs, where, load):
            raise Collapse(section.stages[step.state.stage + (step.name is None)]["name"], results)
        reaction, shift, tilt = _reactions(section, springs, where, load)
        where, net = np.concatenate([where, springs.depth]), np.concatenate([load, -reaction])
        deflection = shift + tilt * edges + _flexibility(section, edges, where) @ net
        locked_at |= {s["name"]: np.interp(s["depth"], edges, deflection) for s in step.to_lock}
        if step.name is not None:
            lever = edges[:, None] - where
            results[step.name] = Stage(
                depth=edges,
                deflection=1000 * deflection,
                moment=-np.maximum(lever, 0) @ net,
                largest_shear=max(np.abs((lever > side) @ net).max() for side in (-1e-9, 1e-9)),
                forces={s["name"]: f for s, f in zip(step.standing, reaction[embedded.sum() :], strict=True)},
                utilisation=(initial.sum() + reaction[: embedded.sum()].sum()) / passive.sum(),
            )
    return results


class _Springs(NamedTuple):
    depth: np.ndarray
    k: np.ndarray
    offset: np.ndarray
    low: np.ndarray
    high: np.ndarray


def _flexibility(section: Section, at: np.ndarray, loaded: np.ndarray) -> np.ndarray:
    a, b = section.toe - at[:, None], section.toe - loaded
    near, far = np.minimum(a, b), np.maximum(a, b)
    return near * near * (3 * far - near) / (6 * section.rigidity)


def _can_balance(springs: _Springs, where: np.ndarray, load: np.ndarray) -> bool:
    """The lower-bound theorem, as a linear programme."""
    balance = np.array([np.ones(len(springs.k)), springs.depth])
    bounds = np.column_stack([springs.low, springs.high])
    return linprog(np.zeros(len(springs.k)), A_eq=balance, b_eq=[load.sum(), load @ where], bounds=bounds).success


def _reactions(section: Section, s: _Springs, where: np.ndarray, load: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Block pivoting, which falls back on one pivot at a time when it stops gaining (Júdice and Pires)."""
    count = len(s.k)
    rigid = np.column_stack([np.ones(count), s.depth])
    flexibility = _flexibility(section, s.depth, s.depth)
    free = _flexibility(section, s.depth, where) @ load
    limit = np.where(np.isfinite(s.high), s.high, 0.0)
    yielded = np.zeros(count, dtype=bool)
    fewest, patience = count + 1, 0
    for _ in range(20 * count):
        # A trace of stiffness keeps a trial that is a mechanism solvable.
        k = np.where(yielded, 1e-10 * np.minimum(s.k, 1e5), s.k)
        matrix = np.block(
            [[np.eye(count) + k[:, None] * flexibility, -k[:, None] * rigid], [rigid.T, np.zeros((2, 2))]]
        )
        known = [*(k * free + np.where(yielded, limit, s.offset)), load.sum(), load @ where]
        unknown = np.linalg.solve(matrix, known)
        reaction, movement = unknown[:count], unknown[count:]
        elastic = s.k * (rigid @ movement + free - flexibility @ reaction) + s.offset
        excess = np.maximum(elastic - s.high, s.low - elastic)
        wrong = np.flatnonzero(np.where(yielded, excess < -1e-4, excess > 1e-4))
        if not len(wrong):
            return reaction, *movement
        fewest, patience = (len(wrong), 10) if len(wrong) < fewest else (fewest, patience - 1)
        yielded[wrong if patience > 0 else wrong[-1:]] ^= True
    raise RuntimeError("The reference did not settle.")
