# `make hooks` turns these on. They run the tools in .venv, so that they agree with `make lint` and fetch nothing.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, markdown]
        require_serial: true
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(service/.*\.py|pyproject\.toml|constraints\.txt)$
        pass_filenames: false
      - id: import-linter
        name: import-linter
        entry: .venv/bin/lint-imports
        language: system
        files: ^(service/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: dashboards
        name: the dashboards' JSON is current
        entry: .venv/bin/python -m dashboards.generate
        language: system
        files: ^dashboards/
        pass_filenames: false
