import pytest


@pytest.mark.parametrize("day", [5, -1], ids=["an old survey", "the latest"])
def test_a_correction_allows_no_dig_until_it_is_settled(day, decide, tmp_path):
    assert decide().proceed
    header, *lines = (tmp_path / "history.csv").read_text(encoding="utf-8").splitlines()
    date = sorted({line.split(",")[0] for line in lines})[day]
    rows = (line.split(",") for line in lines if line.startswith(date))
    mended = [f"{date},{depth},{float(value) - 0.2:.3f}" for _, depth, value in rows]
    (tmp_path / "mended.csv").write_text("\n".join([header, *mended]), encoding="utf-8")
    both = {"file": ["history.csv", "mended.csv"]}
    decision = decide(readings=both)
    assert not decision.proceed and [reason.code for reason in decision.reasons] == ["unsettled"]
    assert decide(readings=both | {"prefer": "mended.csv"}).proceed
