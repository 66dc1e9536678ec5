"""The first pass over a site whose sections learn from each other: each is calibrated alone, and gives its lesson."""

from collections.abc import Callable, Mapping
from concurrent.futures import as_completed
from dataclasses import replace
from pathlib import Path

from calib.inference.neighbour_fit import NeighbourFit
from calib.jobs.site.section import OwnFit, Task, learn, saved_fit
from calib.jobs.site.workers import Submit
from calib.prediction.neighbours.pooling import MOST_NEIGHBOURS
from calib.readings.files.cells import name_key


def with_neighbours(
    tasks: Mapping[str, Task], target: Path, submit: Submit, failed: Callable[[str, Exception], None]
) -> dict[str, tuple[Task, OwnFit]]:
    """By section, in order: its task with the others' lessons, and its own lesson."""
    tasks = dict(tasks)
    taught = {name: found for name, task in tasks.items() if (found := saved_fit(task.fingerprint(), target / name))}
    running = {submit(learn, task): name for name, task in tasks.items() if name not in taught}
    for future in as_completed(running):
        name = running[future]
        try:
            taught[name], sampled = future.result()
        except Exception as error:
            failed(name, error)
            del tasks[name]
        else:
            tasks[name] = replace(tasks[name], sampled=sampled)
    lessons = [lesson and replace(lesson, name=name) for name in tasks for lesson in [taught[name].lesson]]
    return {
        name: (replace(task, lessons=_best_for(index, task, lessons)), taught[name])
        for index, (name, task) in enumerate(tasks.items())
    }


def _best_for(index: int, task: Task, lessons: list[NeighbourFit | None]) -> tuple[NeighbourFit, ...]:
    """Of those with a layer in common, the deepest dug; and of equals, the nearest in the order given."""
    layers = {name_key(layer["name"]) for layer in task.tables["layers"]}
    ranked = sorted(
        (layers.isdisjoint(map(name_key, lesson.layers)), -lesson.dig_m[-1], abs(place - index), place, lesson)
        for place, lesson in enumerate(lessons)
        if lesson and place != index
    )
    return tuple(lesson for *_, lesson in ranked[:MOST_NEIGHBOURS])
