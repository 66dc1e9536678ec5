PYTHON ?= python3

.PHONY: app demo evidence test test-lowest lint

demo: .venv-demo/installed
	test -f demo/case.toml || .venv-demo/bin/calib example staged demo
	.venv-demo/bin/calib run demo/case.toml --out demo/results

# The app, on a site of the synthetic examples.
app: .venv-demo/app-installed
	for name in staged daily site; do test -d demo-site/$$name || .venv-demo/bin/calib example $$name demo-site/$$name; done
	.venv-demo/bin/calib app demo-site

# Many tests start a process, and each would compile the package again where bytecode is switched off.
test: .venv/installed
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 .venv/bin/python -m pytest -n 2 -q

# The same tests, with the lowest version that pyproject.toml allows of each dependency.
test-lowest: .venv/installed
	.venv/bin/uv venv --quiet --clear --python .venv/bin/python .venv-lowest
	.venv/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct -e ".[test]"
	OPENBLAS_NUM_THREADS=1 NUMBA_CACHE_DIR="$(CURDIR)/.venv-lowest/numba" .venv-lowest/bin/python -m pytest -n 2 -q

# The manual's tables and figure. CASES is a folder of the sets that are not in the repository.
evidence: .venv/studies-installed
	.venv/bin/python -m studies $(if $(CASES),--cases "$(CASES)") $(STUDIES)

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python -m pip install --quiet -e .
	touch $@

.venv-demo/app-installed: .venv-demo/installed
	.venv-demo/bin/python -m pip install --quiet -e ".[app]"
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet -e ".[dev]"
	touch $@

.venv/studies-installed: .venv/installed
	.venv/bin/python -m pip install --quiet -e ".[studies]"
	touch $@
