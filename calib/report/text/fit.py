"""A least-squares fit, for people to read."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from calib.back_calculation.objections import LARGEST_MISFIT
from calib.case import Case
from calib.inference.least_squares.fit_posterior import FitPosterior
from calib.inference.least_squares.free_fit import AT_BOUND, Estimate
from calib.inference.least_squares.stage_fit import LeastSquares, StageFit
from calib.inference.names import parameter_name
from calib.inference.summaries import LIU, ParameterFinding, sampling_notes
from calib.model.instruments.inclinometer.deflections import SMALLEST_PEAK_MM
from calib.phrases import at, listed, phrase, sentences
from calib.readings.observations import Observations
from calib.readings.spikes import spikes
from calib.report.listing import Listing
from calib.report.terminal import Terminal
from calib.report.text.soil import grade_in_words, layer_listing
from calib.report.wording import figures, interval


def print_fit(joint: LeastSquares, stages: Sequence[StageFit], terminal: Terminal) -> None:
    """A posterior takes the place of the least-squares values, which would be a second answer under the same names."""
    terminal.say(
        phrase(
            "Sum of squares {objective:.5g} mm² over {count} readings: {rms:.2f} mm each (root mean square).",
            objective=joint.objective_mm2,
            count=joint.readings,
            rms=joint.rms_mm,
        )
    )
    if (posterior := joint.posterior) is None:
        terminal.listing(joint_listing(joint.parameters))
        terminal.listing(stage_listing(stages))
    else:
        if not posterior.withheld:
            terminal.listing(posterior_listing(posterior))
            terminal.listing(layer_listing(posterior.layers))
        terminal.listing(stage_posterior_listing(stages))
    terminal.say()


def posterior_listing(posterior: FitPosterior) -> Listing:
    header = [
        phrase("Parameter"), phrase("Prior median"), phrase("Median (90 % band)"), phrase("Unit"),
        phrase("Determined?"), "R-hat", "ESS",
    ]  # fmt: skip
    rows = [
        [
            parameter_name(name),
            figures(p.prior.q50),
            interval(p),
            p.unit,
            grade_in_words(p.determined),
            f"{p.rhat:.3f}",
            f"{p.ess:.0f}",
        ]
        for name, p in posterior.parameters.items()
    ]
    return Listing(phrase("All stages together"), header, rows, text_columns=(0, 3, 4))


def stage_posterior_listing(stages: Sequence[StageFit]) -> Listing:
    found = [stage.posterior for stage in stages if stage.posterior]
    rows = [[phrase("Dig depth (m)"), *(f"{stage.dig_m:g}" for stage in stages)]]
    for name in found[0].parameters if found else ():
        rows.append([parameter_name(name), *(_marked(own.parameters[name]) for own in found)])
    rows.append([phrase("Misfit (mm)"), *(interval(own.misfit_mm) for own in found)])
    title = phrase("Each stage alone: median (90 % band). * The readings do not determine it.")
    return Listing(title, ["", *(stage.name for stage in stages)], rows if found else [])


def _marked(found: ParameterFinding) -> str:
    return phrase("{first} {second}", first=interval(found), second="*" if found.determined == "no" else " ")


def joint_listing(parameters: Mapping[str, Estimate]) -> Listing:
    header = [phrase("Parameter"), phrase("Unit"), phrase("Design"), phrase("Fitted value"), phrase("Standard error")]
    rows = [
        [name, e.unit, figures(e.design), figures(e.value, 4), _status(e) if e.stderr is None else figures(e.stderr, 2)]
        for name, e in parameters.items()
    ]
    return Listing(phrase("All stages together"), header, rows, text_columns=(0, 1))


def stage_listing(stages: Sequence[StageFit]) -> Listing:
    rows = [
        [phrase("Dig depth (m)"), *(f"{stage.dig_m:g}" for stage in stages)],
        [phrase("Sum of squares (mm²)"), *(figures(stage.objective_mm2) for stage in stages)],
    ]
    for name in stages[0].parameters if stages else ():
        rows.append([name, *(_with_error(stage.parameters[name]) for stage in stages)])
    return Listing(phrase("Each stage alone"), ["", *(stage.name for stage in stages)], rows if stages else [])


def _with_error(estimate: Estimate) -> str:
    if estimate.stderr is None:
        return _status(estimate)
    return f"{figures(estimate.value)} ± {figures(estimate.stderr, 2)}"


def _status(estimate: Estimate) -> str:
    # Not a message: the keys are values of the JSON.
    words = {"at bound": phrase("at a bound"), "undetermined": phrase("undetermined"), "no effect": phrase("no effect")}
    return words[estimate.status]


def fit_notes(case: Case, observations: Observations, fits: Sequence[StageFit], priors: bool) -> Iterator[str]:
    """`fits` are the one to all the stages, then those to each."""
    if not all(each.converged for each in fits):
        yield phrase("The optimiser did not converge, so these are not the best values. Vary fewer parameters.")
    yield from _of_posteriors(case, fits) if fits[0].posterior else _of_statuses(fits)
    if spiked := [profile.stage for profile in observations.profiles if spikes(profile).any()]:
        yield phrase(
            "Some readings of {stages} stand apart from their neighbours. They count in full here; `calib run` leaves "
            "them out.",
            stages=listed(spiked),
        )
    if observations.forces:
        yield phrase("Measured support forces take no part in this fit. `calib run` uses them.")
    if fits[0].posterior:
        yield phrase(
            "The intervals are for the wall model as the case has it, and are no forecast. `calib run` forecasts, and "
            "by default back-calculates with springs on both faces, so its m differ."
        )
    elif priors:
        yield phrase(
            "The values are held to the priors, so one that the readings do not determine stays near its prior. The "
            "standard errors are approximate. Add --posterior for intervals."
        )
    else:
        yield phrase(
            "The standard errors take the readings as independent and the model as exact, so they are far too small. "
            "Add --posterior for intervals."
        )


def _of_statuses(fits: Sequence[StageFit]) -> Iterator[str]:
    statuses = {estimate.status for each in fits if each.converged for estimate in each.parameters.values()}
    if "undetermined" in statuses:
        yield phrase("An undetermined value is one of many that fit equally well. Vary fewer parameters.")
    if AT_BOUND in statuses:
        yield phrase(
            "A value at a bound is no property of the site: the readings hardly depend on it, or it stands in for "
            "something that the section lacks."
        )
    if statuses & {"undetermined", AT_BOUND}:
        yield phrase("`calib fit --priors` holds such values to a plausible range.")


def _of_posteriors(case: Case, fits: Sequence[StageFit]) -> Iterator[str]:
    found = [(fit, fit.posterior) for fit in fits if fit.posterior]
    for fit, own in found:
        which = phrase("All stages together") if fit is fits[0] else fit.name
        if own.withheld:
            yield at(which, phrase("The search failed, so no values are given. {why}", why=own.withheld))
        elif not own.converged:
            doubt = phrase(
                "The sampler did not converge in {steps} steps, so these numbers may be wrong.", steps=own.steps
            )
            yield at(which, sentences(doubt, phrase("Raise max_steps in [fit], or fix some parameters.")))
        elif (share := _missed(fit, own)) > LARGEST_MISFIT:
            misfit = phrase(
                "The springs miss the readings by {percent:.0f} % of the peak, so do not quote these values. Check the "
                "section and the readings, or vary more parameters.",
                percent=100 * share,
            )
            yield at(which, misfit)
    joint = found[0][1]
    if joint.misfit_mm:
        yield phrase(
            "The springs miss the readings by {misfit} mm. Residuals that are alike say little more than one, so "
            "the {count} readings count as {independent:.0f}.",
            misfit=interval(joint.misfit_mm),
            count=fits[0].readings,
            independent=joint.independent_readings,
        )
        if case.fit.likelihood == "independent":
            yield phrase(
                'With likelihood = "independent" all count in full, and on real readings the bands are too narrow.'
            )
    for name, own_finding in joint.parameters.items() if joint.converged else ():
        if own_finding.at_bound or own_finding.conflicts_with_prior or (name in LIU and own_finding.determined == "no"):
            yield own_finding.finding
    yield from sampling_notes(own.sample for _, own in found if own.sample)


def _missed(fit: StageFit, posterior: FitPosterior) -> float:
    """The root mean square misfit of the posterior's median wall, over the measured peak."""
    misses = np.concatenate([band.q50_mm - band.measured_mm for band in posterior.profiles])
    peak = max(float(np.abs(comparison.measured_mm).max()) for comparison in fit.comparisons)
    return float(np.sqrt(np.mean(misses**2))) / max(peak, SMALLEST_PEAK_MM)
