Route #1: 2 1 6
Route #2: 3 4 5
Cost 110.81853
