"""A revised plan beside the plan that it replaces."""

from collections.abc import Iterator

from calib.phrases import phrase
from calib.report.content.blocks import Block, Bullets, Table
from calib.report.text.revised_plan import change_sentences, comparison
from calib.store.record import Record
from calib.store.revision import Revision


def revision_blocks(record: Record) -> Iterator[Block]:
    if not isinstance(record, Revision):
        return
    yield Bullets("", change_sentences(record.changes))
    plans = (phrase("As planned"), record.as_planned()), (phrase("Revised"), record)
    yield Bullets("", [phrase("{label}: {value}", label=label, value=plan.decision.headline) for label, plan in plans])
    yield Table(comparison(record.plan, record.outlook))
