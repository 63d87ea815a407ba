# These hooks run the project's own tools, so their versions are those that pyproject.toml and
# .ci/package.json allow, as in CI. CONTRIBUTING.md says how to install them.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: uv run ruff check --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: uv run ruff format --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: mypy
        name: mypy
        entry: uv run mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: front-end-lint
        name: ESLint and Prettier
        entry: npm run --prefix .ci --silent lint
        language: system
        files: \.m?js$
        pass_filenames: false
      - id: front-end-types
        name: tsc
        entry: npm run --prefix .ci --silent types
        language: system
        files: \.m?js$
        pass_filenames: false
