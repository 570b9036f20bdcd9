PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check
# Tests start many processes, each of which would compile the source again.
unexport PYTHONDONTWRITEBYTECODE
SOURCE := $(wildcard apps/*/src libs/*/src services/*/src) tools

.PHONY: demo install test bench chaos fuzz check check-install check-release check-deploy
.PHONY: record-release format contracts manifests migration lock

demo: .venv/runs
	@$(BIN)/shuka demo

install: .venv/installed

# What Shuka needs to run, and then the tools to develop it.
.venv/runs: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Shuka needs Python 3.11 or later")'
	@echo "Installing Shuka into .venv" >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(BIN)/python $(PIP) --constraint requirements.lock --editable .
	@touch $@

.venv/installed: .venv/runs
	@$(BIN)/python $(PIP) -r requirements.lock
	@touch $@

# Three keep two cores busy, as the fault tests spend much of their time waiting.
test: install
	$(BIN)/pytest --numprocesses=3

# make chaos SEED=7 FAULTS=500 SEEDS=201:600
SEED ?= 1
FAULTS ?= 200
SEEDS ?= 0:201
chaos: install
	SHUKA_TEST_FAULT_SEED=$(SEED) SHUKA_TEST_FAULTS=$(FAULTS) SHUKA_TEST_SEEDS=$(SEEDS) \
		$(BIN)/pytest --capture=no --exitfirst tests/faults

# make fuzz SEED=7 DEPTH=5
DEPTH ?= 1
fuzz: install
	SHUKA_TEST_FUZZ_SEED=$(SEED) SHUKA_TEST_FUZZ_DEPTH=$(DEPTH) \
		$(BIN)/pytest --capture=no tests/security/test_api_fuzzing.py tests/security/test_file_fuzzing.py

# The peers go into an environment of their own. NETWORKS has MATPOWER's case118.m and
# case1354pegase.m; make bench ONLY="bids clearing" runs some.
NETWORKS ?= ../shared/data/networks
ONLY ?= clearing bids meter_intake settlement_run month_settlement annual_balance power_flow history desk
bench: .venv-bench/installed
	@for name in $(ONLY); do echo "== $$name"; \
		NETWORKS="$(NETWORKS)" .venv-bench/bin/python -m benchmarks.$$name || exit; done

.venv-bench/installed: pyproject.toml requirements.lock benchmarks/peers.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(PIP) -r requirements.lock -r benchmarks/peers.txt --editable .
	@touch $@

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(SOURCE)
	$(BIN)/lint-imports

# Each release's stored markets and published contracts, under today's code.
check-release: install
	$(BIN)/pytest checks/release

# make record-release RELEASE=0.2.0
record-release: install
	$(BIN)/python -m checks.release.record $(RELEASE)

# The manifests against a real API server, the alerts against promtool, and the Compose file.
check-deploy: install
	@checks/deploy/install.sh "$(CURDIR)/.venv-deploy"
	PATH="$(CURDIR)/.venv-deploy/bin:$$PATH" $(BIN)/pytest checks/deploy

check-install: install
	PYTHON=$(PYTHON) tools/check_install.sh

format: install
	$(BIN)/ruff format --quiet .
	$(BIN)/ruff check --fix --output-format concise .

# Rewrites docs/asyncapi.json from the event models, unless that would break a consumer.
contracts: install
	$(BIN)/python -m shuka_contracts.asyncapi docs/asyncapi.json

# Rewrites the parts of deploy/k8s that follow from the services and their topics.
manifests: install
	$(BIN)/python tools/manifests.py

# make migration SERVICE=bidding MESSAGE="regulated bids"
migration: install
	$(BIN)/python tools/new_migration.py $(SERVICE) "$(MESSAGE)"

lock:
	uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock
