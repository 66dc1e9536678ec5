"""Ground movement in sentences and tables. The detailed tables are for one stage: by default, the worst."""

from collections.abc import Callable, Iterator, Mapping

from calib.arrays import Array
from calib.case import Case
from calib.ground.bands import Band
from calib.ground.movement import Experience, MovementAssessment, StageMovement
from calib.phrases import phrase
from calib.report.listing import Listing
from calib.report.text.surroundings.remarks import NOTHING, banded, median, number, title, without_empty_columns

_LEVEL = 1e-5  # a slope below this is written as 0


def lines(assessment: MovementAssessment) -> list[str]:
    worst = assessment.worst
    trough = worst.alarm_trough
    by_peak = sorted(worst.troughs, key=lambda each: each.peak_mm.q50)
    found: list[str] = [
        phrase(
            "{stage}: the ground settles most, {peak} mm, {distance:.1f} m behind the wall ({method}).",
            stage=worst.name,
            peak=banded(trough.peak_mm),
            distance=trough.peak_distance_m,
            method=title(trough.method),
        ),
        phrase(
            "The methods give from {low:.1f} mm ({least}) to {high:.1f} mm ({most}) in that stage.",
            low=by_peak[0].peak_mm.q50,
            least=title(by_peak[0].method),
            high=by_peak[-1].peak_mm.q50,
            most=title(by_peak[-1].method),
        ),
        *_structure_lines(assessment),
    ]
    deepest = max(assessment.stages, key=lambda stage: stage.dig_m)
    if rebounds := sorted(each.rebound_mm for each in deepest.rebound):
        amount = _range(rebounds[0], rebounds[-1], number)
        found.append(phrase("At {dig:g} m the floor rebounds {amount} mm.", dig=deepest.dig_m, amount=amount))
    return [*found, _beside_records(assessment.experience), band_meaning(assessment)]


def band_meaning(assessment: MovementAssessment) -> str:
    if assessment.draws == 1:
        return phrase("At the case's own values: there are no bands.")
    if assessment.worst.alarm_trough.peak_mm.method_scatter:
        return phrase("Bands (90 %) hold the wall's uncertainty and the methods' own scatter.")
    return phrase("Bands (90 %) hold the wall's uncertainty, but not the methods' own scatter.")


def listings(assessment: MovementAssessment, stage: StageMovement | None = None) -> list[Listing]:
    stage = stage or assessment.worst
    made = [
        _stages(assessment),
        _by_method(
            phrase("Largest settlement by each method (mm)"),
            assessment,
            lambda each: {trough.method: trough.peak_mm.q50 for trough in each.troughs},
        ),
        _troughs(stage),
        _structures(stage),
        _structure_slopes(stage),
        _extent(assessment),
        _along_wall(stage),
        _by_method(
            phrase("Rebound of the floor (mm)"),
            assessment,
            lambda each: {rebound.method: rebound.rebound_mm for rebound in each.rebound},
        ),
        _experience(assessment),
    ]
    return [listing for listing in made if listing.rows]


def one_in(slope: float) -> str:
    """A slope as engineers write it, to two significant digits."""
    return f"1/{float(f'{1 / slope:.2g}'):.0f}" if slope >= _LEVEL else "0"


def _slope(band: Band[float] | None) -> str:
    if band is None or band.q05 is None or band.q95 is None or band.q95 < _LEVEL:
        return _median_slope(band)
    return phrase("{median} ({low} to {high})", median=one_in(band.q50), low=one_in(band.q05), high=one_in(band.q95))


def _range(low: float | Array, high: float | Array, written: Callable[[float], str]) -> str:
    first, last = written(float(low)), written(float(high))
    return first if first == last else phrase("{low} to {high}", low=first, high=last)


def _structure_lines(assessment: MovementAssessment) -> Iterator[str]:
    """Each structure in the stage where it settles most, which need not be the ground's worst."""
    for name in dict.fromkeys(each.name for each in assessment.worst.structures):
        by_stage = [(s, {each.method: each for each in s.structures if each.name == name}) for s in assessment.stages]
        stage, by_method = max(by_stage, key=lambda pair: pair[1][pair[0].alarm_method].settlement_mm.q50)
        medians = [each.settlement_mm.q50 for each in by_method.values()]
        line = phrase(
            "{name} settles {amount} mm in {stage}; the methods give {span} mm.",
            name=name,
            amount=banded(by_method[stage.alarm_method].settlement_mm),
            stage=stage.name,
            span=_range(min(medians), max(medians), number),
        )
        bends = [(m.angular_distortion, s, m) for s, each in by_stage for m in each.values() if m.angular_distortion]
        if bends:
            bend, when, by = max(bends, key=lambda entry: entry[0].q50)
            line = phrase(
                "{line} Largest angular distortion: {slope}, in {stage} by {method}.",
                line=line,
                slope=_slope(bend),
                stage=when.name,
                method=title(by.method),
            )
        yield line


def _beside_records(known: Experience) -> str:
    ends = [end for record in known.records for end in record.deflection_mm if end]
    return phrase(
        "The wall moves {share:.2f} % of the final depth; typical values in other pits are {low:.2f} to {high:.2f} %.",
        share=known.deflection_mm.q50 / (10 * known.dig_m),
        low=float(min(ends)) / (10 * known.dig_m),
        high=float(max(ends)) / (10 * known.dig_m),
    )


def _stages(assessment: MovementAssessment) -> Listing:
    return Listing(
        phrase("Settlement by stage"),
        [
            phrase("Stage"),
            phrase("Dig (m)"),
            phrase("Wall deflection (mm)"),
            phrase("Settlement (mm)"),
            phrase("Method"),
        ],
        [
            [s.name, f"{s.dig_m:g}", banded(s.deflection_mm), banded(s.alarm_trough.peak_mm), title(s.alarm_method)]
            for s in assessment.stages
        ],
        (0, 4),
    )


def _extent(assessment: MovementAssessment) -> Listing:
    return without_empty_columns(
        phrase("Reach of the settlement, and the corners' restraint"),
        [phrase("Stage"), phrase("Influence zone (m)"), title("plane-strain-ratio")],
        [
            [stage.name, number(stage.influence_zone_m), _corner_effect(stage)]
            for stage in assessment.stages
            if stage.influence_zone_m or stage.plane_strain_ratio
        ],
    )


def _corner_effect(stage: StageMovement) -> str:
    ratio = stage.plane_strain_ratio
    if ratio is None:
        return NOTHING
    return number(ratio.raw, 2) if ratio.raw <= 1 else phrase("1 (fit: {raw:.2f})", raw=ratio.raw)


def _by_method(
    heading: str, assessment: MovementAssessment, values_of: Callable[[StageMovement], Mapping[str, float]]
) -> Listing:
    values = [values_of(stage) for stage in assessment.stages]
    methods = list(dict.fromkeys(method for each in reversed(values) for method in each))
    rows = [
        [stage.name, *(number(each.get(method)) for method in methods)]
        for stage, each in zip(assessment.stages, values, strict=True)
        if each
    ]
    return Listing(heading, [phrase("Stage"), *map(title, methods)], rows)


def _troughs(stage: StageMovement) -> Listing:
    return Listing(
        phrase("{stage}: troughs behind the wall", stage=stage.name),
        [phrase("Method"), phrase("Settlement (mm)"), phrase("From the wall (m)"), phrase("Trough area / swept area")],
        [
            [title(t.method), banded(t.peak_mm), number(t.peak_distance_m), number(t.area_ratio, 2)]
            for t in stage.troughs
        ],
    )


def _structures(stage: StageMovement) -> Listing:
    return without_empty_columns(
        phrase("{stage}: buildings and pipes", stage=stage.name),
        [phrase("Name"), phrase("Method"), phrase("Settlement (mm)"), phrase("Angular distortion")],
        [[s.name, title(s.method), banded(s.settlement_mm), _slope(s.angular_distortion)] for s in stage.structures],
        phrase("Method"),
    )


def _structure_slopes(stage: StageMovement) -> Listing:
    """Medians only: their bands are in the tables."""
    cells = [
        (s, [*map(_median_slope, (s.steepest_slope, s.tilt, s.slope_along_wall)), median(s.horizontal_mm)])
        for s in stage.structures
    ]
    slopes = [phrase("Steepest slope"), phrase("Tilt"), phrase("Slope along the wall")]
    return without_empty_columns(
        phrase("{stage}: slopes and horizontal movement at buildings and pipes", stage=stage.name),
        [phrase("Name"), phrase("Method"), *slopes, phrase("Towards the pit (mm)")],
        [[s.name, title(s.method), *row] for s, row in cells if set(row) != {NOTHING}],
        phrase("Method"),
    )


def _median_slope(band: Band[float] | None) -> str:
    return NOTHING if band is None else one_in(band.q50)


def _along_wall(stage: StageMovement) -> Listing:
    return Listing(
        phrase("{stage}: settlement along the wall", stage=stage.name),
        [phrase("Method"), phrase("Length (m)"), phrase("At the ends (mm)"), phrase("Steepest slope")],
        [
            [title(p.method), number(2 * p.from_middle_m[-1]), number(p.settlement_mm.q50[0]), _slope(p.steepest_slope)]
            for p in stage.along_wall
        ],
    )


def _experience(assessment: MovementAssessment) -> Listing:
    known = assessment.experience
    rows = [[phrase("This wall"), "", banded(known.deflection_mm), banded(known.settlement_mm)]]
    if chart := known.mana_clough:
        source = phrase("the case's chart values")
        rows.append([title("mana-clough"), source, number(chart.deflection_mm), number(chart.settlement_mm)])
    rows += [[r.study, r.ground, _typical(r.deflection_mm), _typical(r.settlement_mm)] for r in known.records]
    return Listing(
        phrase("Beside typical movements of propped pits {dig:g} m deep", dig=known.dig_m),
        [phrase("Study"), phrase("Ground and support"), phrase("Wall deflection (mm)"), phrase("Settlement (mm)")],
        rows,
        (0, 1),
    )


def _typical(ends: tuple[Array, Array] | None) -> str:
    if ends is None:
        return NOTHING
    return f"< {ends[1]:.0f}" if ends[0] == 0 else _range(*ends, "{:.0f}".format)


def cut_short(case: Case, stages: int) -> list[str]:
    """What to say if only the first `stages` were assessed."""
    return [
        phrase(
            "From {stage} on, the wall has no equilibrium in too many draws for its movement to be given.", stage=name
        )
        for name in case.stage_names[stages : stages + 1]
    ]
