"""The paper's Algorithm 1, as printed. The benchmark compiles it to time the scan against it."""

import numpy as np


def algorithm_1(earliest, latest, length, margin):
    """The most machines that an interval of T1 x T2 keeps busy. The test fails for any m below it."""
    starts = np.unique(np.concatenate((earliest, latest, earliest + length)))
    ends = np.unique(np.concatenate((latest + length, earliest + length, latest)))
    fullest = 0.0
    for start in starts:
        for end in ends:
            if start < end:
                work = 0.0
                for i in range(len(length)):
                    left = min(end - start, length[i], max(0.0, earliest[i] + length[i] - start))
                    right = min(end - start, length[i], max(0.0, end - latest[i]))
                    work += min(left, right)
                fullest = max(fullest, (work - margin) / (end - start))
    return fullest
