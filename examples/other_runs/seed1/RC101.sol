Route #1: 23 21 19 22 20
Route #2: 2 5 7 6 8 3 1 4
Route #3: 14 15 11 12
Route #4: 16 9 10 13 17
Route #5: 18 25 24
Cost 509.6
