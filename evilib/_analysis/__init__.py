"""From one series to a fitted tail. Start with `estimate.py`, which goes the whole way.

It checks the `options`, makes a `record` of the data, and fits a `model`: the `automatic` rule or
one of the named `models`. The `result` passes each question on to `questions`, and takes its
warnings, summary and figure from `report`.
"""
