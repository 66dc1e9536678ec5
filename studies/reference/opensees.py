"""The wall in OpenSeesPy, as an engineer would script it: beam elements, with a spring and a load at each node."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import openseespy.opensees as ops

from .section import Section, Step, Table, stiffness

_ANCHORS = 100_000  # added to a spring's tag for its fixed node and its element
_SLICES = 20  # of each half element, to lump the soil


class _Lumped(NamedTuple):
    step: Step
    load: list[float]
    k: list[float]
    capacity: list[float]


class OpenSeesWall:
    """The soil is lumped once, here, so that timing `solve` charges OpenSees for its own work alone."""

    def __init__(self, tables: Table, elements: int) -> None:
        self._section = section = Section(tables)
        self.depths = np.linspace(section.top, section.toe, elements + 1)
        self._node = {}
        for support in section.supports:
            nearest = int(np.abs(self.depths - support["depth"]).argmin())
            if self.depths[nearest] != support["depth"] and nearest in (0, elements, *self._node.values()):
                raise ValueError(f"{elements} elements leave support {support['name']} no node of its own.")
            self._node[support["name"]], self.depths[nearest] = nearest, support["depth"]
        self.nonlinear = section.capped or not all(s.get("tension", True) for s in section.supports)
        self._steps = [self._lump(step) for step in section.steps()]

    def _lump(self, step: Step) -> _Lumped:
        sums = np.zeros((len(self.depths), 4))
        for element, (upper, lower) in enumerate(pairwise(self.depths)):
            breaks = [z for z in self._section.breaks() if upper < z < lower]
            for a, b in pairwise(np.union1d(np.linspace(upper, lower, _SLICES + 1), breaks)):
                share = ((a + b) / 2 - upper) / (lower - upper)
                soil = self._section.soil((a + b) / 2, step.state)
                sums[element : element + 2] += np.outer([1 - share, share], soil) * (b - a)
        load, k, initial, passive = sums.T
        for support in step.jacked:
            load[self._node[support["name"]]] -= support.get("preload", 0)
        return _Lumped(step, load.tolist(), k.tolist(), (passive - initial).tolist())

    def solve(self) -> np.ndarray:
        """(stages, nodes), mm."""
        locked_at: dict[str, float] = {}
        stages = []
        for lumped in self._steps:
            self._build(lumped, locked_at)
            deflection = self._analyse()
            locked_at |= {s["name"]: deflection[self._node[s["name"]]] for s in lumped.step.to_lock}
            if lumped.step.name is not None:
                stages.append(deflection)
        return 1000 * np.array(stages)

    def _build(self, lumped: _Lumped, locked_at: dict[str, float]) -> None:
        depths = self.depths.tolist()
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.geomTransf("Linear", 1)
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        for node, depth in enumerate(depths):
            ops.node(node, 0.0, -depth)
            ops.load(node, lumped.load[node], 0.0, 0.0)
            if node:
                ops.element("elasticBeamColumn", node, node - 1, node, 1.0, self._section.rigidity, 1.0, 1)
        ops.fix(0, 0, 1, 0)

        def spring(tag: int, node: int) -> None:
            ops.node(_ANCHORS + tag, 0.0, -depths[node])
            ops.fix(_ANCHORS + tag, 1, 1, 1)
            ops.element("zeroLength", _ANCHORS + tag, _ANCHORS + tag, node, "-mat", tag, "-dir", 1)

        for node, (k, capacity) in enumerate(zip(lumped.k, lumped.capacity, strict=True)):
            if k > 0:
                if self._section.capped:
                    ops.uniaxialMaterial("ElasticBilin", node, k, 1e-8 * k, capacity / k, k, k, -1.0)
                else:
                    ops.uniaxialMaterial("Elastic", node, k)
                spring(node, node)
        for number, support in enumerate(lumped.step.standing):
            tag, k = len(depths) + 2 * number, stiffness(support)
            ops.uniaxialMaterial("Elastic", tag + 1, k, 0.0, k if support.get("tension", True) else 1e-8 * k)
            strain = support.get("preload", 0) / k - locked_at.get(support["name"], 0.0)
            ops.uniaxialMaterial("InitStrainMaterial", tag, tag + 1, strain)
            spring(tag, self._node[support["name"]])

    def _analyse(self) -> list[float]:
        ops.constraints("Plain")
        ops.numberer("Plain")
        ops.system("BandSPD")
        ops.test("NormDispIncr", 1e-7, 50)
        ops.algorithm("Newton" if self.nonlinear else "Linear")
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")
        if ops.analyze(1):
            raise RuntimeError("OpenSees did not converge.")
        return [ops.nodeDisp(node, 1) for node in range(len(self.depths))]
