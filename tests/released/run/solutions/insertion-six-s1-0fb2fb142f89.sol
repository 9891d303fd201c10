Route #1: 2 1 5
Unserved: 3 4 6
Cost 60.804967
