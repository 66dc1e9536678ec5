"""The wall with springs on both faces by finite differences: soil in thin slices, and damped Newton steps."""

import numpy as np
from scipy import sparse

from .flexibility import Stage
from .section import Section, State, Table, stiffness


def sliced(section: Section, depths: np.ndarray, state: State, slices: int = 1) -> tuple[sparse.csr_array, np.ndarray]:
    """What takes the nodes' deflections to each slice's middle, and the columns of `Faces` for each slice."""
    even = np.interp(np.arange(slices * (len(depths) - 1) + 1) / slices, np.arange(len(depths)), depths)
    cuts = np.unique(np.r_[even, [z for z in section.breaks() if depths[0] < z < depths[-1]]].round(7))
    middles = (cuts[1:] + cuts[:-1]) / 2
    shares = np.array([np.interp(middles, depths, node) for node in np.eye(len(depths))])
    return sparse.csr_array(shares.T), np.array([section.both_faces(z, state) for z in middles]).T * np.diff(cuts)


def solve(tables: Table, cells: int = 240) -> dict[str, Stage]:
    """Each stage's deflections, moments and support forces. Shear and passive use are not worked out."""
    section = Section(tables)
    depths, size = np.linspace(section.top, section.toe, cells + 1, retstep=True)
    nodes = np.eye(cells + 1)
    slope, curvature = np.diff(nodes, axis=0) / size, np.diff(nodes, 2, axis=0) / size**2
    at = {s["name"]: np.maximum(1 - np.abs(depths - s["depth"]) / size, 0) for s in section.supports}
    locked_at, results, y = {}, {}, np.zeros(cells + 1)
    for step in section.steps():
        shares, (load, k_behind, fall, rise, k, front, capacity) = sliced(section, depths, step.state)
        load = load @ shares - sum(s.get("preload", 0) * at[s["name"]] for s in step.jacked)
        layer = np.bincount((shares @ np.arange(cells + 1)).astype(int), k_behind) * section.rest["arching"] ** 2
        pull = layer @ slope
        elastic = size * section.rigidity * curvature.T @ curvature + slope.T @ (layer[:, None] * slope)
        elastic -= np.outer(pull, pull) / max(layer.sum(), 1e-9)
        props = np.array([at[s["name"]] for s in step.standing]).reshape(-1, cells + 1)
        springs = np.array([stiffness(s) for s in step.standing])
        offsets = np.array([s.get("preload", 0) - stiffness(s) * locked_at.get(s["name"], 0) for s in step.standing])
        least = np.array([-np.inf if s.get("tension", True) else 0.0 for s in step.standing])
        shift = section.rest["ground_shift"] * step.state.dig / 1000
        soil = shares, k_behind, fall, rise, k, front, capacity if section.capped else np.inf, shift
        y = _newton(y, elastic, load, soil, (props, springs, offsets, least))
        locked_at |= {s["name"]: at[s["name"]] @ y for s in step.to_lock}
        if step.name is not None:
            forces = np.maximum(springs * (props @ y) + offsets, least)
            moment = np.r_[0, -section.rigidity * curvature @ y, 0]
            named = dict(zip((s["name"] for s in step.standing), forces, strict=True))
            results[step.name] = Stage(depths, 1000 * y, moment, np.nan, named, np.nan)
    return results


def _newton(y: np.ndarray, elastic: np.ndarray, load: np.ndarray, soil: tuple, supports: tuple) -> np.ndarray:
    (shares, k_behind, fall, rise, k, front, capacity, shift), (props, springs, offsets, least) = soil, supports

    def unbalanced(y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        moved, held = shares @ y - shift, springs * (props @ y) + offsets
        left = 1 / (1 + k_behind * np.abs(moved) / (np.where(moved > 0, fall, rise) + 1e-12))
        resisted = k_behind * moved * left + np.minimum(front + k * moved, capacity)
        tangent = k_behind * left**2 + k * (front + k * moved < capacity) + 1e-6
        return (
            elastic @ y + resisted @ shares + np.maximum(held, least) @ props - load,
            tangent,
            springs * (held >= least),
        )

    for _ in range(300):
        force, tangent, acting = unbalanced(y)
        of_soil = (shares.T @ sparse.diags_array(tangent) @ shares).toarray()
        move = -np.linalg.solve(elastic + of_soil + props.T @ (acting[:, None] * props), force)
        if np.abs(move).max() < 1e-7 + 1e-5 * np.abs(y).max():
            return y + move
        # The energy is convex, so the step is short enough once its slope is still downhill.
        share = next(0.7**n for n in range(200) if move @ unbalanced(y + 0.7**n * move)[0] <= 0)
        y = y + share * move
    raise RuntimeError("The reference did not settle.")
