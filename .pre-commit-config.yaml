# The hooks are the Makefile's own checks, so they use the same tools and versions as CI.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff and mypy
        entry: make lint
        language: system
        types_or: [python, pyi, jupyter]
        pass_filenames: false
