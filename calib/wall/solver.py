"""The staged wall: parameters in, deflections out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calib.arrays import Array, Indices, Mask
from calib.case import Case
from calib.errors import NoEquilibriumError
from calib.phrases import at, phrase
from calib.wall import mesh, parameters
from calib.wall.compiled.system import CODE_ROWS, M_BEHIND, Output
from calib.wall.staging import stage_wall
from calib.wall.strata import Strata, Unloaded

# "profile" has deflections alone, at the nodes and midway between them. The others are at the nodes.
Detail = Literal["profile", "shape", "forces"]


@dataclass(frozen=True, eq=False)
class Solution:
    """A batch's results, as in `system.Output`. From a sample's `failed_stage` on, its numbers mean nothing."""

    failed_stage: Indices
    deflection: Array
    slope: Array
    support_force: Array  # in the case's order
    load: Array
    reaction: Array
    couple: Array

    @property
    def stands(self) -> Mask:
        return self.failed_stage < 0

    def stands_in(self, stage: int) -> Mask:
        return self.stands | (self.failed_stage > stage)


class Solver:
    """The first `stages` stages of a case, with elements `coarsening` plotting intervals long.

    With `creep_times`, (all the case's stages, 2), the wall is in time: its clay creeps, and its slabs are young when
    they first bear.
    """

    def __init__(
        self,
        case: Case,
        stages: int | None = None,
        coarsening: float = 2.0,
        fitted_m: bool = True,
        creep_times: Array | None = None,
    ) -> None:
        self.case, self._fitted_m, self.creep_times = case, fitted_m, creep_times
        self.switched_off = parameters.switched_off(case, creep_times is not None)
        self.stages = len(case.stages) if stages is None else stages
        self.strata = Strata.of(case)
        self.design = parameters.design_values(case, self.strata)
        self.interval = self._plotting_interval()
        self.nodes = self._place_nodes(case.model.element_size or coarsening * self.interval)
        self.nodes.flags.writeable = False
        self.staging = stage_wall(case, self.strata, self.nodes, self.stages, creep_times)
        steps, beam = self.staging.steps, self.staging.beam
        self._unloading = self.strata.unloading(steps.floor if "liu-staged" in case.model.corrections else None)
        self._coefficients = len(case.layers) + len(case.zones) + len(case.supports)
        # (steps, coefficients): which of them act in front of the wall.
        self.acting = np.zeros((len(steps.stage), self._coefficients), dtype=bool)
        step, point = np.nonzero(steps.spring)
        self.acting[step, beam.coefficient_row[point]] = True
        step, point = np.nonzero(steps.treatment >= 0)
        self.acting[step, steps.treatment[step, point]] = True

    def _plotting_interval(self) -> float:
        wall = self.case.wall
        # A k bends the wall about as an m of the same number does, at a depth of 1 m.
        largest_m = max([*self.strata.m[self.strata.tops < wall.toe], *(zone.m for zone in self.case.improvements)])
        least = min(each.bending_stiffness for each in (wall, *map(wall.completed, wall.segments)))
        return mesh.plotting_interval(wall.length, least, largest_m)

    def _place_nodes(self, size: float) -> Array:
        wall = self.case.wall
        if wall.length / size > mesh.MAX_ELEMENTS:
            raise self.case.error(
                "[model]",
                phrase(
                    "element_size = {size:g} m makes {count:.0f} elements, and the limit is {most}. Leave it out: the "
                    "default is accurate.",
                    size=size,
                    count=wall.length / size,
                    most=mesh.MAX_ELEMENTS,
                ),
            )
        joints = [depth for segment in wall.segments for depth in (segment.top, segment.bottom)]
        return mesh.place_nodes(wall.top, wall.toe, [support.depth for support in self.case.supports], size, joints)

    def table(self, values: Mapping[str, ArrayLike]) -> Array:
        """What `solve` takes: (parameters, samples), in the order of `design`."""
        return parameters.checked_table(self.case, self.design, values)

    def unchecked_table(self, values: Mapping[str, Array]) -> Array:
        """For values that come from a prior."""
        table = np.empty((len(self.design), max(map(len, values.values()), default=1)))
        for row, (name, design) in enumerate(self.design.items()):
            table[row] = values.get(name, design)
        return table

    def solve_for(self, values: Mapping[str, Array]) -> Solution:
        return self.solve(self.unchecked_table(values))

    def unloaded(self, table: Array) -> Unloaded:
        """The layers under Liu's correction, (1 or steps, layers, samples)."""
        m, beta, h_prime = table[: len(self.case.layers)], table[-2], table[-1]
        return self.strata.unloaded(self._unloading, m, beta, h_prime, self._fitted_m)

    def solve(self, table: Array, detail: Detail = "shape") -> Solution:
        from calib.wall.compiled import batch  # Numba is slow to load, and a report does without it.

        count, stages, beam = table.shape[1], self.stages, self.staging.beam
        coefficients, scalars = table[None, : self._coefficients], table[self._coefficients :]
        if self.case.model.both_faces:
            scalars = np.concatenate([scalars[:M_BEHIND], table[: len(self.case.layers)]])
        else:
            scalars = scalars[:CODE_ROWS]
        cohesion = np.empty((1, 0, count))
        failed_stage = np.full(count, -1, dtype=np.int64)
        if self.case.model.liu:
            unloaded = self.unloaded(table)
            coefficients = np.repeat(coefficients, len(unloaded.m), axis=0)
            coefficients[:, : len(self.case.layers)] = unloaded.m
            cohesion = unloaded.cohesion if self.case.model.corrected_cohesion_outside else cohesion
        with_shape, with_forces = count * (detail != "profile"), count * (detail == "forces")
        out = Output(
            failed_stage=failed_stage,
            deflection=np.empty((count, stages, 2 * len(self.nodes) - 1 if detail == "profile" else len(self.nodes))),
            slope=np.empty((with_shape, stages, len(self.nodes))),
            support_force=np.empty((with_shape, stages, len(self.case.supports))),
            load=np.empty((with_forces, stages, len(beam.depth))),
            reaction=np.empty((with_forces, stages, len(beam.depth))),
            couple=np.empty((with_forces, stages, len(beam.depth))),
        )
        batch.solve(beam, self.staging.steps, coefficients, cohesion, scalars, out)
        if self.case.model.liu and coefficients.min(initial=1.0) <= 0:
            spoilt = ((coefficients <= 0) & self.acting[..., None]).any(axis=1)
            first = np.where(spoilt, self.staging.steps.stage[:, None], stages).min(axis=0)
            earlier = (first < stages) & ((failed_stage < 0) | (first < failed_stage))
            failed_stage[earlier] = first[earlier]
        return Solution(*out._replace(support_force=out.support_force[..., self.staging.support_column]))

    def solve_or_raise(self, table: Array, detail: Detail = "shape") -> Solution:
        solution = self.solve(table, detail)
        if solution.stands.all():
            return solution
        sample = int(np.argmin(solution.stands))
        which = (
            phrase(" (sample {sample}; `stands` tells which can be solved)", sample=sample)
            if table.shape[1] > 1
            else ""
        )
        if self.case.model.liu:
            m = self.unloaded(table[:, [sample]]).m[..., 0]
            for layer in np.nonzero((m <= 0) & self.acting[:, : m.shape[1]])[1][:1]:
                raise self.case.error(
                    phrase('layer "{name}"', name=self.case.layers[layer].name),
                    phrase(
                        "Liu's correction takes m to {m:.0f} kN/m⁴{which}. Give a larger m, or set cohesive = false.",
                        m=m[:, layer].min(),
                        which=which,
                    ),
                )
        stage = self.case.stages[solution.failed_stage[sample]]
        if not self.staging.steps.nonlinear:
            raise self.case.error(
                phrase('stage "{name}"', name=stage.name),
                phrase("the numbers overflow{which}. Check the size of the parameters.", which=which),
            )
        raise NoEquilibriumError(
            at(
                self.case.label,
                phrase('stage "{name}"', name=stage.name),
                phrase(
                    "no equilibrium{which}. The soil in front of the wall, at its passive limit, and the supports "
                    "cannot hold it. Check the strengths; then lengthen the wall, add a support or dig less.",
                    which=which,
                ),
            )
        )
