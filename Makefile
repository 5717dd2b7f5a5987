PYTHON ?= python3
BIN := .venv/bin

.PHONY: run ui test test-system bytecode lint bench tables pins check-stores check-slurm \
	check-hosts check-arm check-lowest check-newest

run: .venv/.runtime
	@$(BIN)/flockopt optimize $(ARGS)

ui: .venv/.runtime
	@$(BIN)/flockopt ui $(ARGS)

test: bytecode
	$(BIN)/python -m pytest -m "not system" $(ARGS)

test-system: bytecode
	$(BIN)/python -m pytest -m system $(ARGS)

# The tests start hundreds of Pythons, which may have been told to cache none.
bytecode: .venv/.development
	@$(BIN)/python -m compileall -q metrics models optim runs

lint: .venv/.development build/links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --package flockopt
	PYTHONPATH=build/links $(BIN)/lint-imports --no-cache

# The slow checks need Debian and root, and install what else they need.
APT := apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq
CHECK := FLOCKOPT_REQUIRE_TOOLS=1 $(BIN)/python -m pytest -n0 -s $(ARGS)

check-stores: .venv/.development
	test -d /usr/lib/postgresql || ($(APT) postgresql)
	$(BIN)/pip install --quiet 'psycopg2-binary>=2.9,<3'
	$(BIN)/pip install --quiet --upgrade --no-deps --target build/older-mlflow \
		mlflow-skinny==3.3.2 sqlalchemy==2.0.43
	$(CHECK) tests/slow/check_stores.py

check-slurm: .venv/.development
	type slurmctld slurmd munged ip >/dev/null || ($(APT) slurmctld slurmd munge iproute2)
	$(CHECK) tests/slow/check_slurm.py

check-hosts: .venv/.development
	type ip >/dev/null || ($(APT) iproute2)
	$(CHECK) tests/slow/check_hosts.py

check-arm: .venv/.development $(BIN)/uv
	type mmdebstrap qemu-aarch64-static >/dev/null || ($(APT) mmdebstrap qemu-user-static)
	tests/slow/arm_python.sh build/arm $(BIN)/uv
	$(CHECK) tests/slow/check_arm.py

# All tests, in an environment of their own: with the lowest versions that setup.cfg allows,
check-lowest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct \
		--compile-bytecode -e '.[cluster,test]'
	PATH="$(CURDIR)/build/lowest/bin:$$PATH" FLOCKOPT_REQUIRE_TOOLS=1 python -m pytest $(ARGS)

# or with the newest, on the newest Python that Ray has wheels for. uv fetches that if it must.
NEWEST_PYTHON ?= 3.14
check-newest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --seed --python $(NEWEST_PYTHON) build/newest
	$(BIN)/uv pip install --quiet --python build/newest --compile-bytecode -e '.[cluster,test]'
	PATH="$(CURDIR)/build/newest/bin:$$PATH" FLOCKOPT_REQUIRE_TOOLS=1 python -m pytest $(ARGS)

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check 'uv>=0.8,<1'

bench: .venv/.runtime
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[bench]'
	set -e; for name in trial drones large rivals wall release search workers targets reading scale dispatch; do \
		$(BIN)/python benchmarks/$$name.py; done

tables: .venv/.runtime
	$(BIN)/python docs/tables.py

# Choose anew the versions that `make` installs, from the ranges in setup.cfg.
pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[cluster,test,lint]'
	build/pins/bin/pip freeze --exclude flockopt > constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("flockopt needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.runtime: setup.cfg constraints.txt | $(BIN)/pip
	@echo "Installing flockopt in .venv, which takes a few minutes the first time." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e . >&2
	@touch $@

.venv/.development: setup.cfg constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[cluster,test,lint]'
	@touch .venv/.runtime $@

# mypy and import-linter cannot follow an editable install, so they get the packages as links.
build/links:
	mkdir -p $@/flockopt
	for name in metrics models optim runs; do ln -s ../../../$$name $@/flockopt/$$name; done
