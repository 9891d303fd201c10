"""Turning other people's results into records: solution files, batches of tours, and numbers from a paper.

`sources` finds the files, and `placing` tells the instance and the seed from a file's name. `solution_files`,
`tour_batches` and `paper_numbers` each read one kind of file into `results`. `records` checks and saves those.
"""
