"""A case's construction sequence as the solver's points and steps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.arrays import Array, Indices, Mask
from calib.case import Case
from calib.wall import mesh
from calib.wall.compiled.system import ARCH_TERMS, NO_LIMIT, SPRING_TERMS, Beam, Steps
from calib.wall.loading import Levels, discontinuities, loading, rest_pressures
from calib.wall.strata import Strata


class _Step(NamedTuple):
    stage: int
    level: int  # the row of `Levels`
    locked: set[str]
    jacked: set[str]


@dataclass(frozen=True, eq=False)
class Staging:
    beam: Beam
    steps: Steps
    edges: Array  # of the segments, each of which has three Gauss points
    support_column: Indices  # where each of the case's supports is in `Output.support_force`
    initial_resultant: Array  # (stages,), kN/m
    passive_resultant: Array


def _sequence(case: Case, stages: int) -> list[_Step]:
    preloaded = {support.name for support in case.supports if support.preload > 0}
    standing: set[str] = set()
    sequence = []
    for index, stage in enumerate(case.stages[:stages]):
        if preloaded & set(stage.install):
            sequence.append(_Step(index, index, standing, set(stage.install)))
        standing = (standing | set(stage.install)) - set(stage.remove)
        sequence.append(_Step(index, index + 1, standing, set()))
    return sequence


def _crack_ends(case: Case, strata: Strata, levels: Levels, edges: Array) -> Array:
    """Where the active pressure passes through zero at the design values. It is linear within each segment."""
    depth, _ = mesh.gauss_points(edges)
    soil = loading(case, strata, levels, depth)
    cohesion = strata.c[None, :]
    if case.model.corrected_cohesion_outside:
        unloading = strata.unloading(levels.floor if "liu-staged" in case.model.corrections else None)
        beta, h_prime = np.array([[case.model.beta], [case.model.h_prime]])
        cohesion = strata.unloaded(unloading, strata.m[:, None], beta, h_prime).cohesion[..., 0]
    active = soil.driving - soil.relief * cohesion[:, soil.layer]
    gradient = (active[:, 2::3] - active[:, ::3]) / (depth[2::3] - depth[::3])
    offset = np.divide(-active[:, 1::3], gradient, out=np.full(gradient.shape, np.inf), where=gradient != 0)
    return (depth[1::3] + offset)[np.abs(offset) < np.diff(edges) / 2]


def _below_floors(case: Case, nodes: Array) -> Array:
    """Extra splits just below each floor, where the soil yields first, and Qin's k and K0·√OCR are steepest."""
    shares = (0.1, 0.35, 0.75) if case.model.passive_limit else (0.15,) if case.model.qin or case.model.at_rest else ()
    floors, size = np.unique([dig for dig in case.dig_depths if dig > 0]), np.diff(nodes).max()
    # Thin lifts split the soil finely enough themselves, and time would otherwise grow with their number squared.
    wanted = (np.diff(floors, append=np.inf) > size) | (floors == floors[0])
    return np.add.outer(floors[wanted], size * np.array(shares)).ravel()


def _groups(first_point: Indices) -> tuple[Indices, Indices, Mask]:
    """`Beam.first_group` and `Beam.members`, and which members are not just filling a group."""
    counts = -(-np.diff(first_point) // 3)
    first_group, element = np.append(0, np.cumsum(counts)), np.repeat(np.arange(len(counts)), counts)
    members = (first_point[element] + 3 * (np.arange(len(element)) - first_group[element]))[:, None] + np.arange(3)
    last = first_point[element + 1, None] - 1
    return first_group, np.minimum(members, last), members <= last


def _terms(functions: Array, pairs: tuple[tuple[int, int], ...], members: Indices, real: Mask) -> Array:
    columns = np.array([*functions.T, np.ones(len(functions))])[:, members] * real
    return np.ascontiguousarray(np.stack([columns[i] * columns[j] for i, j in pairs], axis=1))


def stage_wall(case: Case, strata: Strata, nodes: Array, stages: int) -> Staging:
    """The points and steps of the first `stages` stages."""
    levels = Levels.of(case)
    support_depths = np.array([support.depth for support in case.supports])
    edges = mesh.split(
        nodes, np.concatenate([discontinuities(case, levels), support_depths, _below_floors(case, nodes)])
    )
    edges = mesh.split(edges, _crack_ends(case, strata, levels, edges))
    depth, weight = mesh.gauss_points(edges)
    soil = loading(case, strata, levels, depth)
    sequence = _sequence(case, stages)
    rows = [step.level for step in sequence]
    all_depths = np.concatenate([depth, support_depths])
    order = np.argsort(all_depths, kind="stable")

    def points(of_soil: np.ndarray, of_supports: object = 0) -> np.ndarray:
        tail = np.broadcast_to(np.asarray(of_supports), (*of_soil.shape[:-1], len(case.supports)))
        return np.ascontiguousarray(np.concatenate([of_soil, tail.astype(of_soil.dtype)], axis=-1)[..., order])

    element, shape = mesh.hermite(nodes, all_depths[order])
    slope_shape, side = mesh.hermite_slopes(nodes, all_depths[order]), points(np.ones(len(depth)), -1)
    first_point = np.searchsorted(element, np.arange(len(nodes)))
    first_group, members, real = _groups(first_point)
    zones = len(case.layers) + len(case.improvements)
    beam = Beam(
        lengths=np.diff(nodes),
        rigidity=case.wall.bending_stiffness,
        first_point=first_point.astype(np.uint32),
        depth=all_depths[order],
        shape=shape,
        side=side,
        coefficient_row=points(soil.zone, zones + np.arange(len(case.supports))),
        layer=points(soil.layer).astype(np.uint32),
        cohesion=strata.c,
        slope_shape=slope_shape,
        first_group=first_group.astype(np.uint32),
        members=members.astype(np.uint32),
        terms=_terms(shape, SPRING_TERMS, members, real),
        arch_terms=_terms(slope_shape, ARCH_TERMS, members, real),
        supported=np.bincount(element, side < 0, len(nodes) - 1) > 0,
    )
    capacity = (soil.passive - soil.initial) * weight
    load = (soil.fixed_load + np.maximum(soil.driving - soil.relief * strata.c[soil.layer], 0)) * weight
    at_rest = np.empty((0, len(all_depths), 5))
    if case.model.at_rest:
        at_rest = points(rest_pressures(case, strata, levels, depth, weight)[rows]).swapaxes(1, 2).copy()
    treatment = np.where(soil.spring != 0, soil.treatment, -1)[rows]
    yields = case.model.passive_limit or not all(support.tension for support in case.supports)
    steps = Steps(
        stage=np.array([step.stage for step in sequence], dtype=np.int64),
        spring=points(
            soil.spring[rows] * weight, [[s.name in step.locked for s in case.supports] for step in sequence]
        ),
        log_unloading=points(soil.log_unloading[rows]),
        limit=points(
            capacity[rows] if case.model.passive_limit else np.full(capacity[rows].shape, NO_LIMIT),
            [-NO_LIMIT if support.tension else 0.0 for support in case.supports],
        ),
        preload=points(
            np.zeros(capacity[rows].shape),
            [[s.preload * (s.name in step.locked | step.jacked) for s in case.supports] for step in sequence],
        ),
        fixed_load=points(soil.fixed_load[rows] * weight),
        driving=points(soil.driving[rows] * weight),
        relief=points(soil.relief[rows] * weight),
        nodal_load=mesh.nodal_loads(nodes, depth, load[rows]),
        yields=yields,
        nonlinear=yields or case.model.at_rest,
        floor=levels.floor[rows],
        at_rest=at_rest,
        treatment=points(treatment if treatment.max(initial=-1) >= 0 else treatment[:0], -1),
    )
    return Staging(
        beam=beam,
        steps=steps,
        edges=edges,
        support_column=np.argsort(np.argsort(support_depths, kind="stable")),
        initial_resultant=soil.initial[1 : stages + 1] @ weight,
        passive_resultant=soil.passive[1 : stages + 1] @ weight,
    )
