"""Benchmarks: `python -m bench [--size quick|full] [NAME...]`, or `python -m bench.NAME --help` for one of them.

A benchmark is a module with `run(db, sizes)` and two values of its frozen dataclass of sizes, `QUICK` and `FULL`.
It prints Markdown, and checks that whatever it compares in time gives the same answers.
"""
