# Each target installs what it needs into .venv, at the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

.PHONY: report test lab course site bench

report: $(VENV)/.has-course
	"$(BIN)/ialib" report notebooks/data/frigates.toml --out reports

test: $(VENV)/.has-test
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/pytest" -n 2
	"$(BIN)/pytest" -n 2 --dist loadfile --nbval --nbval-current-env notebooks

lab: $(VENV)/.has-course
	"$(BIN)/jupyter" lab --ServerApp.root_dir=. notebooks/00_index.ipynb

course: $(VENV)/.has-course
	"$(BIN)/python" tools/execute.py

site: $(VENV)/.has-course
	"$(BIN)/python" tools/build_site.py

bench: $(VENV)/.has-bench
	"$(BIN)/python" -m benchmarks

$(VENV)/.has-%: pyproject.toml constraints.txt
	@test -x "$(BIN)/pip" || $(PYTHON) -c 'import sys; sys.exit("ialib needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x "$(BIN)/pip" || $(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[$*]"
	@touch "$@"
