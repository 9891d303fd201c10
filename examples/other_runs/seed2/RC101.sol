Route #1: 23 21 19 22 20
Route #2: 14 12 15 16 9 10 13 17
Route #3: 2 5 8 7 6
Route #4: 11 3 1 4
Route #5: 18 25 24
Cost 532.5
