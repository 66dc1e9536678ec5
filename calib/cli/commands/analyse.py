"""`calib analyse`."""

from calib.cli.common import CaseArgument, JsonOption, Language, LanguageOption, OutOption, print_json, print_warnings
from calib.phrases import phrase

DESCRIPTION = (
    phrase("Solve the staged wall at the case's own values."),
    phrase(
        "Gives the deflection, moment, shear, support forces and passive utilisation of every stage, and "
        "their envelopes. With --out it also writes tables and figures."
    ),
)


def command(
    case: CaseArgument, out: OutOption = None, as_json: JsonOption = False, language: LanguageOption = Language.en
) -> None:
    """
    calib example nanjing n
    calib analyse n/case.toml --out n/analysis
    """
    from calib.jobs.analyse import analyse

    result = analyse(case)
    if out is not None:
        result.save(out, language)
    if as_json:
        print_json(result.to_dict())
    else:
        from calib.report.terminal import Terminal
        from calib.report.text.analysis import show

        terminal = Terminal(language)
        show(terminal, result.case, result.layers, result.stages, result.envelope)
        terminal.saved_in(out)
    print_warnings(result.warnings, language)
