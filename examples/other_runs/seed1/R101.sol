Route #1: 14 15 13
Route #2: 5 16 6
Route #3: 2 21
Route #4: 12 9 3 24 25
Route #5: 11 19 10
Route #6: 23 22 4
Route #7: 7 8 17
Route #8: 18 20 1
Cost 631.6
