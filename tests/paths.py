from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
SOLVED = DATA / "solved"
# Other people's readings, which the project may not hold. Tests that need them skip when they are absent.
FIELD = ROOT.parent / "shared" / "cases" / "field"
CONTINUUM = ROOT.parent / "shared" / "cases" / "continuum"
