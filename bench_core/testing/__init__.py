"""The conformance kit tests any algorithm against the checker and against brute force.

```python
from bench_core.testing import assert_conforms


def test_conforms():
    assert_conforms(MyAlgorithm(iterations=100))
```
"""

from bench_core.testing.awkward_cases import awkward_problems
from bench_core.testing.brute_force import brute_force
from bench_core.testing.conformance import assert_conforms
from bench_core.testing.random_cases import random_problem
from bench_core.testing.rescaling import rescaled, with_forbidden_arcs

__all__ = ["assert_conforms", "awkward_problems", "brute_force", "random_problem", "rescaled", "with_forbidden_arcs"]
