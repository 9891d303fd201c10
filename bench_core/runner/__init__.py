"""The runner runs each task in a process of its own, holds it to its limits, judges it and stores its record.

Three kinds of process take part. The parent (`execution`, `pool`, `judge`) checks all claims. It starts a fork server
(`server`, `watch`, `relay`), which keeps the clocks. That forks a process for each task (`worker`).
"""
