\ How many items of sizes 6, 4 and 3 must go into bins of size 10.
Subject To
 sixes: six >= 3
 fours: four >= 5
 threes: three >= 4
End
